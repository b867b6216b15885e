// The interface for writing a library, which docs/libraries.md describes.

export {
  type Integer,
  type LuaFunction,
  type LuaNumber,
  type LuaVersion,
  Table,
  typeName,
  type Userdata,
  type Value,
} from '@perilune/vm';
export {
  argumentError,
  argumentTypeError,
  checkAny,
  checkFunction,
  checkInteger,
  checkNumber,
  checkOption,
  checkString,
  checkTable,
  libraryError,
  valueError,
} from './authoring/arguments';
export { defineLibrary, type LibraryDefinition } from './authoring/definition';
export { type FunctionBody, newFunction } from './authoring/functions';
export { askHost, type HostAnswer } from './authoring/host';
export { charge, checkSize, newString, substring } from './authoring/limits';
export { isMarkedList, markList } from './authoring/lists';
export { lightUserdata, stateTable } from './authoring/per-state';
export {
  call,
  getIndex,
  keep,
  protectedCall,
  type Results,
  type Step,
  type Steps,
  setIndex,
} from './authoring/steps';
export { fromBytes, fromHostText, toBytes, toHostText } from './authoring/strings';
export { defineType, type TypeDefinition, type UserdataType } from './authoring/userdata';
export {
  float,
  forEachEntry,
  formatFloat,
  getMetatable,
  integer,
  isInteger,
  luaVersion,
  setMetatable,
  toDouble,
  toNumber,
  toText,
} from './authoring/values';
export type { Library } from './core/library';
