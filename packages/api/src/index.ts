export {
  type ExitStatus,
  type Host,
  type HostFile,
  type HostPipe,
  type MemoryHost,
  type MemoryHostOptions,
  memoryHost,
  type OpenMode,
} from '@perilune/stdlib';
export type { JitMode, LuaVersion } from '@perilune/vm';
export { Chunk, type Code, type CompileOptions, compile, lua } from './chunk';
export type { TraceEvent } from './debugging';
export {
  formatError,
  LuaCopyError,
  LuaError,
  type LuaErrorOptions,
  LuaExitError,
  LuaLimitError,
  LuaSyntaxError,
  type StackFrame,
} from './errors';
export { undecoded, withState } from './host-function';
export { type Callee, type Encoded, type EvalResult, Lua } from './lua';
export {
  defineModule,
  type InstallContext,
  type Module,
  type ModuleDefinition,
  type UseOptions,
} from './modules';
export type { EvalOptions, LoadOptions, LuaOptions, ModuleResolver, ModuleSource } from './options';
export type { CallOptions, Limits } from './settings';
export type { ForkOptions } from './states/fork';
export type { RestoreOptions } from './states/restore';
export {
  isFunction,
  isTable,
  isThread,
  isUserdata,
  type LuaFunction,
  LuaTable,
  LuaThread,
  LuaUserdata,
} from './values/handles';
export type { HostFunction, HostValue, Key, LuaValue, Path, UndecodedValue } from './values/types';
export {
  defineUserdata,
  type MetamethodName,
  type UserdataCodec,
  type UserdataDefinition,
  type UserdataField,
  type UserdataMethod,
} from './values/userdata';
export { type FloatValue, float, type Multi, multi, type UserdataValue, userdata } from './values/wrappers';
