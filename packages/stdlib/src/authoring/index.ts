// All that a library may use. The modules import this and nothing else of the package.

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
export type { Library } from '../core/library';
export type { FileStatus, Host, HostFile } from '../host/types';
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
} from './arguments';
export { defineLibrary, type LibraryDefinition } from './definition';
export { type FunctionBody, newFunction } from './functions';
export { askHost, checkFile, type HostAnswer } from './host';
export { charge, checkSize, newString, substring } from './limits';
export { isMarkedList, markList } from './lists';
export { lightUserdata, stateTable } from './per-state';
export {
  call,
  getIndex,
  keep,
  protectedCall,
  type Results,
  type Step,
  type Steps,
  setIndex,
} from './steps';
export { fromBytes, fromHostText, toBytes, toHostText } from './strings';
export { defineType, type TypeDefinition, type UserdataType } from './userdata';
export {
  float,
  forEachEntry,
  formatFloat,
  getMetatable,
  integer,
  isInteger,
  luaVersion,
  newRecord,
  setMetatable,
  toDouble,
  toNumber,
  toText,
} from './values';
