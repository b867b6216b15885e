import {
  Abort,
  atRest,
  type Closure,
  finalizeAll,
  runFinalizers,
  Table,
  type Value,
} from '@perilune/vm/internal';
import { Action, Call, readOut } from '../calls/call';
import { type Code, loadCode, readCodeFile, textOfCode } from '../calls/chunk';
import { isTable, type LuaFunction, type LuaTable, type LuaUserdata } from '../calls/handles';
import type { HostCall } from '../calls/host-function';
import type { Outcome } from '../calls/park';
import { assignKeys, calleeAt, encodeKeys, isPath, lookUp, methodCall, pathText, peek } from '../calls/paths';
import { CALL_OPTIONS, type CallOptions, type Settings, startOf, timeLeft } from '../calls/settings';
import { noteHostPaths } from '../modules/host-paths';
import { installModule, Module, type UseOptions } from '../modules/module';
import { checkKeys, checkOptional, mismatch } from '../support/check';
import { LuaError, type StackFrame } from '../support/errors';
import { Decoder, decodeAll } from '../values/decode';
import { encode, encodeAll } from '../values/encode';
import { borrowerAmong } from '../values/lending';
import { type Reference, referenceOf } from '../values/reference';
import type { HostFunction, HostValue, LuaValue, Path, UndecodedValue } from '../values/types';
import { type Class, describeClass, metatableFor, type UserdataDefinition } from '../values/userdata';
import { FloatValue, type UserdataValue } from '../values/wrappers';
import { debugCall, setTrace, stackTrace, type TraceEvent } from './debugging';
import { type ForkOptions, forkOf } from './fork';
import { EVAL_OPTIONS, type EvalOptions, LOAD_OPTIONS, type LoadOptions, type LuaOptions } from './options';
import { freshOrigin, Origin, View } from './origin';
import { type Answer, outcomeOf, type ResumeOptions, resumeParked } from './parking';
import { Realm } from './realm';
import { type RestoreOptions, restorationOf } from './restore';
import { snapshotOf } from './snapshot';

declare global {
  // For programs whose `lib` does not have it.
  interface SymbolConstructor {
    readonly dispose: unique symbol;
  }
}

/** What `tryEval` gives. */
export type EvalResult<Results = LuaValue[]> =
  | { readonly ok: true; readonly values: Results; readonly error?: undefined }
  | { readonly ok: false; readonly error: LuaError; readonly values?: undefined };

/** What `call` takes: a function, a table or userdata with `__call`, or the path of one. */
export type Callee = Path | LuaFunction<never, unknown> | HostFunction | LuaTable | LuaUserdata;

/** What `encode` gives for a value of this type. */
export type Encoded<Given> = Given extends null | undefined
  ? undefined
  : Given extends boolean | number | FloatValue | LuaTable | LuaUserdata
    ? Given
    : Given extends UserdataValue
      ? LuaUserdata
      : Given extends HostFunction
        ? LuaFunction
        : Given extends readonly unknown[] | ReadonlyMap<unknown, unknown> | Record<string, unknown>
          ? LuaTable
          : UndecodedValue;

/** A Lua state. It is sandboxed unless its options say otherwise, and shares nothing with any other. */
export class Lua {
  readonly #realm: Realm;
  readonly #settings: Settings;

  /** @internal A view of a state that exists, or a state that is filled from a fork or a snapshot. */
  constructor(source: View | Origin);
  /** @throws {LuaError} if `preload` fails. */
  constructor(options?: LuaOptions);
  constructor(source: LuaOptions | View | Origin = {}) {
    if (source instanceof View) {
      this.#realm = source.realm;
      this.#settings = source.settings;
      return;
    }
    const origin = source instanceof Origin ? source : freshOrigin(source);
    const realm = new Realm(this, origin.options);
    this.#realm = realm;
    this.#settings = realm.settings;
    origin.fill(realm);
    const { globals, preload } = realm.options;
    if (globals !== undefined) for (const [path, value] of Object.entries(globals)) this.set(path, value);
    if (preload !== undefined) for (const code of [preload].flat()) this.#start(code).completeRaw();
  }

  /**
   * Runs code, and gives all its results.
   * @throws {LuaError} for an error of the script, a `LuaSyntaxError` or a `LuaLimitError`.
   */
  eval<Results extends unknown[] = LuaValue[]>(code: Code, options?: EvalOptions): Results {
    return this.#start(code, options).complete() as Results;
  }

  /** As {@link eval}, but the script waits for the promises of host functions, and lets the event loop turn. */
  async evalAsync<Results extends unknown[] = LuaValue[]>(
    code: Code,
    options?: EvalOptions,
  ): Promise<Results> {
    return (await this.#start(code, options).completeAsync()) as Results;
  }

  /** As {@link evalAsync}, but a host function may `park` the call, which {@link Lua.resume} then goes on with. */
  async start<Results extends unknown[] = LuaValue[], Waiting = unknown>(
    code: Code,
    options?: EvalOptions,
  ): Promise<Outcome<Results, Waiting>> {
    return (await outcomeOf(this.#start(code, options))) as Outcome<Results, Waiting>;
  }

  /** As {@link eval}, for a file of the state's `host`. */
  evalFile<Results extends unknown[] = LuaValue[]>(path: string, options?: EvalOptions): Results {
    return this.#start(readCodeFile(this.#realm, path), options, path).complete() as Results;
  }

  /** As {@link evalAsync}, for a file of the state's `host`. */
  async evalFileAsync<Results extends unknown[] = LuaValue[]>(
    path: string,
    options?: EvalOptions,
  ): Promise<Results> {
    return (await this.#start(readCodeFile(this.#realm, path), options, path).completeAsync()) as Results;
  }

  /** As {@link eval}, but gives a `LuaError` instead of throwing it. */
  tryEval<Results extends unknown[] = LuaValue[]>(code: Code, options?: EvalOptions): EvalResult<Results> {
    try {
      return { ok: true, values: this.eval<Results>(code, options) };
    } catch (thrown) {
      return failedResult(thrown);
    }
  }

  /** As {@link evalAsync}, but gives a `LuaError` instead of rejecting with it. */
  tryEvalAsync<Results extends unknown[] = LuaValue[]>(
    code: Code,
    options?: EvalOptions,
  ): Promise<EvalResult<Results>> {
    return this.evalAsync<Results>(code, options).then((values) => ({ ok: true, values }), failedResult);
  }

  /** As {@link eval}, and writes a report to `stdout`: source, results or error, time, output, changed globals. */
  dbg<Results extends unknown[] = LuaValue[]>(code: Code, options?: EvalOptions): Results {
    const realm = this.#realm;
    realm.settingsFor(this.#settings, options, EVAL_OPTIONS);
    let call: Call | undefined;
    const values = debugCall(realm, textOfCode(realm, code), () => {
      call = this.#start(code, options);
      return call.completeRaw();
    });
    return call?.decode(values) as Results;
  }

  /** Compiles code to a function, without running it. */
  load(code: Code, options?: LoadOptions): LuaFunction {
    return this.#loadHandle(code, options);
  }

  /** As {@link load}, for a file of the state's `host`. */
  loadFile(path: string, options?: LoadOptions): LuaFunction {
    return this.#loadHandle(readCodeFile(this.#realm, path), options, path);
  }

  /** The value at a path, or `undefined` if the path ends early. */
  get<Found = LuaValue>(path: Path, options?: Pick<CallOptions, 'decode'>): Found {
    const realm = this.#realm;
    const settings = realm.settingsFor(this.#settings, options, ['decode']);
    return realm.within(() => {
      const { globals } = realm.state;
      const keys = encodeKeys(realm, path);
      let value = peek(globals, keys);
      if (value === null) [value] = new Call(realm, lookUp(globals, keys), [], settings).completeRaw();
      const { decode, memory } = settings;
      return readOut(realm, settings, [value], () => decodeAll(realm, [value], decode, memory))[0] as Found;
    });
  }

  /** Stores a value at a path, making the tables on the way that are missing. */
  set(path: Path, value: HostValue): void {
    const realm = this.#realm;
    realm.within(() => {
      const keys = encodeKeys(realm, path);
      const { hostValueCount } = realm;
      const action = assignKeys(realm.state.globals, keys, encode(realm, value, pathText(path)));
      if (realm.hostValueCount !== hostValueCount) noteHostPaths(realm, value, ['globals', ...keys]);
      if (action !== undefined) new Call(realm, action, [], this.#settings).completeRaw();
    });
  }

  /** Calls a function, or the one at a path, and gives all its results. */
  call<Results extends unknown[] = LuaValue[]>(callee: Callee, ...values: HostValue[]): Results {
    return this.#startCall(callee, values).complete() as Results;
  }

  /** As {@link call}, awaiting as {@link evalAsync} does. */
  async callAsync<Results extends unknown[] = LuaValue[]>(
    callee: Callee,
    ...values: HostValue[]
  ): Promise<Results> {
    return (await this.#startCall(callee, values).completeAsync()) as Results;
  }

  /** Calls `object:name(...values)`, for an object or the one at a path, and gives all its results. */
  callMethod<Results extends unknown[] = LuaValue[]>(
    object: Path | object,
    name: string,
    ...values: HostValue[]
  ): Results {
    return this.#startMethod(object, name, values).complete() as Results;
  }

  /** As {@link callMethod}, awaiting as {@link evalAsync} does. */
  async callMethodAsync<Results extends unknown[] = LuaValue[]>(
    object: Path | object,
    name: string,
    ...values: HostValue[]
  ): Promise<Results> {
    return (await this.#startMethod(object, name, values).completeAsync()) as Results;
  }

  /** A view of this same state whose calls use these options. */
  with(options: CallOptions): Lua {
    const settings = this.#realm.settingsFor(this.#settings, options, CALL_OPTIONS);
    return new Lua(new View(this.#realm, settings));
  }

  /** Converts a value once, and gives it as under `decode: false`: a table as a handle that can be used often. */
  encode<Given extends HostValue>(value: Given): Encoded<Given> {
    const realm = this.#realm;
    if (value instanceof FloatValue) return value as Encoded<Given>;
    const unlimited = Number.POSITIVE_INFINITY;
    return realm.within(
      () => decodeAll(realm, [encode(realm, value, 'value')], false, unlimited)[0],
    ) as Encoded<Given>;
  }

  /** What a handle, or any value, comes as when it is decoded. A table is copied even if it has a metatable. */
  decode<Decoded = LuaValue>(value: HostValue): Decoded {
    const realm = this.#realm;
    return realm.within(() => {
      const encoded = encode(realm, value, 'value');
      const decoder = new Decoder(realm, true, this.#settings.memory, referenceOf(value)?.borrower());
      const read = () => (encoded instanceof Table ? decoder.copy(encoded) : decoder.decode(encoded));
      return readOut(realm, this.#settings, [encoded], read) as Decoded;
    });
  }

  /** Installs a module. Its scope is made if it is missing, and otherwise keeps what it has. */
  use<Data>(
    module: Module<Data>,
    ...[options = {}]: undefined extends Data
      ? [options?: UseOptions<NoInfer<Data>>]
      : [options: UseOptions<NoInfer<Data>> & { readonly data: NoInfer<Data> }]
  ): this {
    if (!(module instanceof Module)) throw mismatch('the module', 'what defineModule gives', module);
    checkKeys('the options of use', options, ['scope', 'data']);
    const { scope = module.definition.scope ?? [], data } = options as UseOptions<Data>;
    if (this.get(scope, { decode: false }) === undefined) this.set(scope, {});
    const table = this.get(scope, { decode: false });
    if (!isTable(table)) throw new Error(`the scope '${pathText(scope)}' holds a value that is no table`);
    const realm = this.#realm;
    realm.within(() => noteHostPaths(realm, module, ['globals', ...encodeKeys(realm, scope)]));
    const code = installModule(this, module, { table, scope, data: data as Data });
    if (code !== undefined) this.#start(code, { args: [table] }).completeRaw();
    return this;
  }

  /** As the function `defineUserdata`, for this state alone. */
  defineUserdata<Instance extends object>(
    owner: Class<Instance>,
    definition: NoInfer<UserdataDefinition<Instance>>,
  ): this {
    const realm = this.#realm;
    const [prototype, described] = describeClass(owner, definition);
    realm.classes ??= new Map();
    realm.classes.set(prototype, described);
    // Instances that are already in Lua share these tables.
    const opened = [...realm.classes.keys()];
    realm.within(() => {
      for (const other of opened)
        if (other === prototype || Object.prototype.isPrototypeOf.call(prototype, other))
          metatableFor(realm, other);
    });
    return this;
  }

  /**
   * An independent copy of the state, suspended coroutines included. Host functions and objects are shared.
   * @throws {LuaCopyError} while a call is under way, or if the state holds an open file.
   */
  fork(options: ForkOptions = {}): Lua {
    return new Lua(forkOf(this.#realm, options));
  }

  /**
   * The state as bytes, which {@link Lua.restore} opens in any process and in every later release.
   * @throws {LuaCopyError} with the path to a value that cannot be saved, or while a call is under way.
   */
  snapshot(): Uint8Array {
    return snapshotOf(this.#realm);
  }

  /**
   * The state that a snapshot holds. Its sandbox, limits and host are those of these options alone.
   * @throws {LuaCopyError} if the bytes are damaged, or need a host value that the options lack.
   */
  static restore(bytes: Uint8Array, options: RestoreOptions = {}): Lua {
    return new Lua(restorationOf(bytes, options));
  }

  /**
   * Goes on with a parked call in a new state, as {@link Lua.restore} makes one, until it ends or parks again.
   * @throws {LuaError} for an error of the script, or a `LuaCopyError` as from `restore`.
   */
  static resume<Results extends unknown[] = LuaValue[], Waiting = unknown>(
    snapshot: Uint8Array,
    answer: Answer = {},
    options: ResumeOptions = {},
  ): Promise<Outcome<Results, Waiting>> {
    return resumeParked(snapshot, answer, options, (origin) => new Lua(origin)) as Promise<
      Outcome<Results, Waiting>
    >;
  }

  /** The host's own data for this state. No script can reach it. */
  get privateData(): Map<unknown, unknown> {
    this.#realm.privateData ??= new Map();
    return this.#realm.privateData;
  }

  /** The Lua stack at this moment, from the innermost call. It is empty outside a host function or a trace. */
  stackTrace(): StackFrame[] {
    return this.#realm.within(() => stackTrace(this.#realm));
  }

  /** Reports every call, return and new line, which slows scripts a great deal. `undefined` stops that. */
  setTrace(listener: ((event: TraceEvent) => void) | undefined): void {
    checkOptional('the listener', listener, 'function');
    this.#realm.within(() => setTrace(this.#realm, listener));
  }

  /** A full collection: it measures the live data, clears weak tables and runs finalizers. */
  gc(): void {
    const { state } = this.#realm;
    const { heap } = state;
    const collect = () => {
      // The host may collect in order to see how far past the limit the state is.
      const { limit } = heap;
      heap.limit = Number.POSITIVE_INFINITY;
      heap.collect();
      heap.limit = limit;
    };
    // Outside any call, only the finalizers have a time limit.
    const isInCall = state.activeRun !== undefined;
    if (!isInCall) this.#realm.within(collect);
    const finish = () => {
      if (isInCall) collect();
      return runFinalizers();
    };
    new Call(this.#realm, new Action(() => atRest(finish)), [], this.#settings).completeRaw();
  }

  /** Estimated bytes: what the last collection found alive, and all that was allocated since. */
  get memoryUsed(): number {
    return Math.round(this.#realm.state.heap.used);
  }

  /** Ends the calls under way and runs all finalizers. It is optional: a dropped state is simply collected. */
  close(): void {
    const realm = this.#realm;
    if (realm.isClosed || realm.state.heap.isClosing) return;
    const calls = [...realm.state.runs] as Call[];
    try {
      new Call(realm, new Action(finalizeAll), [], this.#settings).completeRaw();
    } finally {
      realm.isClosed = true;
      for (const call of calls) call.interrupt(new Abort('host', new Error('the state is closed')));
    }
  }

  /** As {@link close}, for `using`. */
  [Symbol.dispose](): void {
    this.close();
  }

  #load(code: Code, { name, env }: LoadOptions, path: string | undefined, settings: Settings): Closure {
    const realm = this.#realm;
    checkOptional('name', name, 'string');
    const environment = env === undefined ? realm.state.globals : encode(realm, env, 'env');
    if (env !== undefined && (typeof env !== 'object' || environment === undefined)) {
      throw mismatch('env', 'an object or a LuaTable', env);
    }
    if (environment !== realm.state.globals && !realm.state.dialect.hasIntegers) {
      realm.environments ??= new WeakSet();
      realm.environments.add(environment as object);
    }
    return loadCode(
      realm,
      code,
      name ?? (path === undefined ? undefined : `@${path}`),
      environment,
      settings,
    );
  }

  #loadHandle(code: Code, options: LoadOptions = {}, path?: string): LuaFunction {
    const realm = this.#realm;
    checkKeys('the options', options, LOAD_OPTIONS);
    const [handle] = realm.within(() =>
      decodeAll(realm, [this.#load(code, options, path, this.#settings)], false, Number.POSITIVE_INFINITY),
    );
    (referenceOf(handle) as Reference).settings = this.#settings;
    return handle as LuaFunction;
  }

  #start(code: Code, options?: EvalOptions, path?: string): Call {
    const realm = this.#realm;
    const settings = realm.settingsFor(this.#settings, options, EVAL_OPTIONS);
    const values = options?.args === undefined ? [] : options.args;
    if (!Array.isArray(values)) throw mismatch('args', 'an array', values);
    return realm.within(() => {
      const start = startOf(settings);
      const callee = this.#load(code, options ?? {}, path, settings);
      const encoded = encodeAll(realm, values, 'argument');
      return new Call(realm, callee, encoded, timeLeft(settings, start), borrowerAmong(values));
    });
  }

  #startCall(callee: Callee, parameters: HostValue[]): Call {
    const realm = this.#realm;
    return realm.within(() => {
      const [root, keys] = this.#locate(callee, 'the callee');
      const values = encodeAll(realm, parameters, 'argument');
      return new Call(
        realm,
        calleeAt(root, keys, values),
        values,
        this.#settings,
        borrowerOf(callee, parameters),
      );
    });
  }

  #startMethod(object: Path | object, name: string, values: HostValue[]): Call {
    const realm = this.#realm;
    return realm.within(() => {
      const action = methodCall(realm, ...this.#locate(object, 'the object'), name, values);
      return new Call(realm, action, [], this.#settings, borrowerOf(object, values));
    });
  }

  /** A value or a path, as a value and the keys that lead on from it. */
  #locate(target: Path | object, label: string): [root: Value, keys: readonly Value[]] {
    const realm = this.#realm;
    if (isPath(target)) return [realm.state.globals, encodeKeys(realm, target)];
    if (Object(target) !== target) throw mismatch(label, 'a handle or a path', target);
    return [encode(realm, target, label), []];
  }
}

function borrowerOf(target: unknown, values: readonly unknown[]): HostCall | undefined {
  return referenceOf(target)?.borrower() ?? borrowerAmong(values);
}

function failedResult(thrown: unknown): EvalResult<never> {
  if (thrown instanceof LuaError) return { ok: false, error: thrown };
  throw thrown;
}
