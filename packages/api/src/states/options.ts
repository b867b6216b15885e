import type { Host, Library } from '@perilune/stdlib';
import type { JitMode, LuaVersion } from '@perilune/vm';
import type { Code } from '../calls/chunk';
import type { LuaTable } from '../calls/handles';
import type { CallOptions, Limits } from '../calls/settings';
import type { Module } from '../modules/module';
import { checkChoice, checkKeys, checkOptional, checkRecord, checkVersion, mismatch } from '../support/check';
import type { HostValue } from '../values/types';

/** What `require` can be given: code to run, a module, a library, or the data or function to return as it is. */
export type ModuleSource = Code | Module | Library | object;

/** Finds a module by a name that a script chose. Under `evalAsync` it may be asynchronous. */
export type ModuleResolver = (
  name: string,
) => ModuleSource | undefined | null | PromiseLike<ModuleSource | undefined | null>;

/** Options of a state. */
export interface LuaOptions {
  /** The dialect. Default: `'5.4'`. */
  readonly version?: LuaVersion | undefined;
  /** Whether the libraries are cut down to what reaches nothing outside the state. Default: `true`. */
  readonly sandbox?: boolean | undefined;
  /** Functions or libraries to open besides, such as `'os.getenv'` or `'io'`. */
  readonly allow?: readonly string[] | undefined;
  /** Functions or libraries to close. */
  readonly deny?: readonly string[] | undefined;
  readonly limits?: Limits | undefined;
  /** Gets what `print` and `io.write` write. Default: the host's standard output, or else the console. */
  readonly stdout?: ((text: string) => void) | undefined;
  /** Gets warnings and what is written to `io.stderr`. Default: the host's, or else the console. */
  readonly stderr?: ((text: string) => void) | undefined;
  /** Files, environment and clock: `memoryHost(files)`, or `nodeHost()`. Default: only the clock. */
  readonly host?: Host | undefined;
  /** What `require` finds. */
  readonly modules?: Readonly<Record<string, ModuleSource>> | ModuleResolver | undefined;
  /** Values to `set` at creation, by path. */
  readonly globals?: Readonly<Record<string, HostValue>> | undefined;
  /** Code to run at creation, after `globals` are set. */
  readonly preload?: Code | readonly Code[] | undefined;
  /** When Lua functions become JavaScript: once they are hot (the default), never, or at once. */
  readonly jit?: JitMode | undefined;
}

/** Options of `load` and `loadFile`. */
export interface LoadOptions {
  /** What messages call the code, such as `rules.lua`. A `Chunk` keeps the name that it was compiled with. */
  readonly name?: string | undefined;
  /** The table that holds the code's globals, in place of the state's. An object is copied. */
  readonly env?: LuaTable | object | undefined;
}

/** Options of `eval` and its kin. */
export interface EvalOptions extends LoadOptions, CallOptions {
  /** What the code finds in `...`. */
  readonly args?: readonly HostValue[] | undefined;
}

export const LOAD_OPTIONS = ['name', 'env'];
export const EVAL_OPTIONS = [...LOAD_OPTIONS, 'args', 'limits', 'signal', 'decode'];

const LUA_OPTIONS = 'version sandbox allow deny limits stdout stderr host modules globals preload jit'.split(
  ' ',
);

/** `limits`, `allow` and `deny` are checked where they are read. */
export function checkOptions(options: LuaOptions): void {
  checkKeys('the options of Lua', options, LUA_OPTIONS);
  const { host, modules, globals } = options;
  checkVersion(options.version);
  checkChoice('jit', options.jit, ['auto', 'off', 'always']);
  checkOptional('sandbox', options.sandbox, 'boolean');
  checkOptional('stdout', options.stdout, 'function');
  checkOptional('stderr', options.stderr, 'function');
  if (host !== undefined && (typeof host !== 'object' || host === null)) {
    throw mismatch('host', 'what memoryHost() or nodeHost() gives, or another Host', host);
  }
  if (modules !== undefined && typeof modules !== 'function') checkRecord('modules', modules);
  if (globals !== undefined) checkRecord('globals', globals);
}
