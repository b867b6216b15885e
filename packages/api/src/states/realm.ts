import { readableText } from '@perilune/lexer/internal';
import { type DefinedLibrary, flushAll } from '@perilune/stdlib/internal';
import {
  Abort,
  Fault,
  machine,
  type NativeFunction,
  State,
  type Table,
  type Userdata,
} from '@perilune/vm/internal';
import type { Call } from '../calls/call';
import { abortError, faultFor } from '../calls/failure';
import { handleFor } from '../calls/handles';
import { hostFunction } from '../calls/host-function';
import { type CallOptions, DEFAULT_SETTINGS, refine, type Settings } from '../calls/settings';
import type { Views } from '../live/views';
import type { HostPath } from '../modules/host-paths';
import { checkKeys } from '../support/check';
import { LuaError } from '../support/errors';
import type { Referent } from '../values/reference';
import { Roots } from '../values/roots';
import type { HostFunction } from '../values/types';
import type { UserdataClass } from '../values/userdata';
import type { Lua } from './lua';
import { checkOptions, type LuaOptions } from './options';
import { Output } from './output';

/** A state of the vm, and all that the api keeps with it. It starts with no library open. */
export class Realm {
  readonly state: State;
  readonly options: LuaOptions;
  readonly settings: Settings;
  readonly output: Output;
  isClosed = false;
  privateData: Map<unknown, unknown> | undefined = undefined;
  /** What `defineUserdata` opened in this state alone, by prototype. */
  classes: Map<object, UserdataClass> | undefined = undefined;
  // These give each of the host's values one identity in Lua, and can be rebuilt from the payloads.
  functions: WeakMap<HostFunction, NativeFunction> | undefined = undefined;
  userdataByObject: WeakMap<object, Userdata> | undefined = undefined;
  metatables: WeakMap<object, { table: Table; definition: UserdataClass | undefined }> | undefined =
    undefined;
  /** The live values, once there is one. */
  views: Views | undefined = undefined;
  /** The tables that the host gave as `env` in Lua 5.1. A call of a function that has one is confined to it. */
  environments: WeakSet<object> | undefined = undefined;
  /** A port tells more kinds of table apart: this gives the `Table.tag` for what a table is made from. */
  tagOf: ((source: object) => number) | undefined = undefined;
  /** Where the host gave each of its functions and objects, which is their name in a snapshot. */
  hostPaths: WeakMap<object, HostPath> | undefined = undefined;
  /** The libraries that `modules` has given, each with its first key, which is its name in a snapshot. */
  libraries: Map<DefinedLibrary, string> | undefined = undefined;
  /** Rises whenever one of them goes to Lua, so that plain data need not be searched for any. */
  hostValueCount = 0;
  /** How many asynchronous calls are under way. */
  callsInFlight = 0;
  readonly roots = new Roots(this);

  constructor(
    readonly lua: Lua,
    options: LuaOptions,
  ) {
    checkOptions(options);
    this.options = { ...options };
    this.settings = refine(DEFAULT_SETTINGS, { limits: options.limits });
    const { memory, callDepth } = this.settings;
    this.state = new State({ version: options.version, jit: options.jit, memory, callDepth });
    this.state.translateException = faultFor;
    this.state.heap.markHostRoots = (marker) => {
      for (const call of this.state.runs as Call[]) marker.markHeld(undefined, call.argumentBytes);
      this.views?.ledger.mark(marker);
      this.roots.mark(marker);
    };
    this.output = new Output(options);
  }

  // A handle and a host function run calls, which convert values. Conversion makes them through these two, and so
  // needs to know nothing of calls.

  newHandle(value: Referent): object {
    return handleFor(this, value);
  }

  newHostFunction(callee: HostFunction): NativeFunction {
    return hostFunction.bind([], callee);
  }

  noteLibrary(library: DefinedLibrary, key: string): void {
    this.libraries ??= new Map();
    if (!this.libraries.has(library)) this.libraries.set(library, key);
  }

  /** The call that is on the JavaScript stack. */
  activeCall(): Call | undefined {
    return this.state.activeRun as Call | undefined;
  }

  /** Comes before each use of the state. */
  checkOpen(): void {
    if (this.isClosed) throw new Error('the state is closed');
    const { activeRun, runs, mainThread } = this.state;
    if (activeRun !== undefined) return;
    if (runs.length > this.callsInFlight || (runs.length === 0 && mainThread.top !== undefined))
      this.recover();
  }

  /** A host that calls in with little JavaScript stack left may strand a call where it cannot even end. */
  private recover(): void {
    const { runs, mainThread } = this.state;
    for (const run of runs.filter(({ canWait }) => !canWait)) {
      run.cancel(new Abort('signal'));
      run.advance();
    }
    if (runs.length > 0) return;
    mainThread.top = undefined;
    mainThread.status = 'normal';
  }

  /** Runs JavaScript that makes or reads this state's values. What the vm throws comes out as our errors. */
  within<Returned>(action: () => Returned): Returned {
    this.checkOpen();
    const { state } = this;
    const previous = state.enter();
    try {
      return action();
    } catch (thrown) {
      if (thrown instanceof Abort) {
        // The script whose host function this is must not be able to catch it.
        if (thrown.reason === 'memory') state.activeRun?.cancel(thrown);
        throw abortError(thrown, (machine.run as Call | undefined)?.signals ?? []);
      }
      throw thrown instanceof Fault ? new LuaError(readableText(String(thrown.describe(undefined)))) : thrown;
    } finally {
      state.leave(previous);
    }
  }

  /** Checks that options have only the `known` keys, and lays them over settings. */
  settingsFor(base: Settings, options: CallOptions | undefined, known: readonly string[]): Settings {
    if (options === undefined) return base;
    checkKeys('the options', options, known);
    return refine(base, options);
  }

  /** Hands the host what scripts wrote and the libraries still hold. */
  flush(): void {
    flushAll(this.state);
    this.output.flush();
  }
}
