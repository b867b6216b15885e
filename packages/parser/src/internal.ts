// What the other Perilune packages share with the parser. It may change in any release.

export {
  type Binding,
  BindingParser,
  type Bindings,
  bindingsOf,
  type FunctionBindings,
  type Landing,
} from './bindings';
export { parseChunk } from './chunk';
export { MAX_LOCALS, MAX_NESTING, Parser } from './parser';
