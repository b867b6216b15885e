export {
  type ExitStatus,
  type FileStatus,
  type Host,
  type HostFile,
  type HostPipe,
  type MemoryHost,
  type MemoryHostOptions,
  memoryHost,
  type OpenMode,
} from '@perilune/stdlib';
export type { JitMode, LuaVersion } from '@perilune/vm';
export { Chunk, type Code, type CompileOptions, compile, lua } from './calls/chunk';
export {
  isFunction,
  isTable,
  isThread,
  isUserdata,
  type LuaFunction,
  LuaTable,
  LuaThread,
  LuaUserdata,
} from './calls/handles';
export { undecoded, withBytes, withState } from './calls/host-function';
export type { Outcome } from './calls/park';
export type { CallOptions, Limits } from './calls/settings';
export { type LiveOptions, live } from './live/live';
export type { LiveValue } from './live/views';
export {
  defineModule,
  type InstallContext,
  type Module,
  type ModuleDefinition,
  type UseOptions,
} from './modules/module';
export type { TraceEvent } from './states/debugging';
export type { ForkOptions } from './states/fork';
export { type Callee, type Encoded, type EvalResult, Lua } from './states/lua';
export type { EvalOptions, LoadOptions, LuaOptions, ModuleResolver, ModuleSource } from './states/options';
export type { Answer, ResumeOptions } from './states/parking';
export type { RestoreOptions } from './states/restore';
export {
  formatError,
  LuaCopyError,
  LuaError,
  type LuaErrorOptions,
  LuaExitError,
  LuaLimitError,
  LuaSyntaxError,
  type StackFrame,
} from './support/errors';
export { type JsonValue, json } from './values/json';
export type { HostFunction, HostValue, Key, LuaValue, Path, UndecodedValue } from './values/types';
export {
  defineUserdata,
  type MetamethodName,
  type UserdataCodec,
  type UserdataDefinition,
  type UserdataField,
  type UserdataMethod,
} from './values/userdata';
export {
  type FloatValue,
  float,
  type Multi,
  multi,
  park,
  type UserdataValue,
  userdata,
  yielding,
} from './values/wrappers';
