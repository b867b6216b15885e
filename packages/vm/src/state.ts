import type { Prototype } from '@perilune/compiler/bytecode';
import { encodeUtf8 } from '@perilune/lexer/internal';
import type { Engine } from './code/engine';
import { type Routine, routineFor } from './code/routine';
import { ENGINES, type JitMode } from './engines';
import { Heap } from './gc/heap';
import { rehearse } from './interpreter/rehearsal';
import { DIALECTS, type Dialect, type LuaVersion } from './machine/dialect';
import { Fault, libraryError } from './machine/fault';
import { DEFAULT_CALL_DEPTH } from './machine/limits';
import { machine } from './machine/machine';
import { allocate } from './machine/memory';
import type { RunLimits } from './machine/meter';
import type { Tracer } from './runtime/hooks';
import { Run } from './runtime/run';
import { RuntimeError } from './runtime-error';
import { Closure } from './values/closure';
import type { LuaFunction } from './values/function';
import { settleLayouts } from './values/layouts';
import { EMPTY_SHAPE, shapeWithKeys } from './values/shape';
import { ShapeFinder } from './values/shape-finder';
import { Table } from './values/table';
import { Thread } from './values/thread';
import { type TypeName, typeName } from './values/types';
import { Userdata } from './values/userdata';
import { Cell, newSlots, type Value } from './values/value';

export interface StateOptions {
  /** The default is `'5.4'`. */
  readonly version?: LuaVersion | undefined;
  /** When Lua functions become JavaScript: once they are hot (the default), never, or at once. */
  readonly jit?: JitMode | undefined;
  /** Bytes of live data. The default is no limit. */
  readonly memory?: number | undefined;
  /** Frames on one thread. The default is 200,000. */
  readonly callDepth?: number | undefined;
}

/** Besides those that have slots. */
const USUAL_GLOBALS = 8;

/** One Lua world: its globals, its heap and its threads. It starts with no library open. */
export class State {
  readonly globals: Table;
  /** @internal */
  readonly dialect: Dialect;
  /** @internal */
  readonly jit: JitMode;
  /** @internal */
  readonly engine: Engine;
  /** @internal */
  readonly callDepth: number;
  /** @internal What `debug.getregistry` gives. Libraries keep their Lua values here. */
  readonly registry: Table;
  /** @internal */
  readonly mainThread: Thread;
  /** @internal */
  readonly heap: Heap;
  /** @internal The bytes of the chunks that Lua code has had compiled. */
  loadedSize = 0;
  /** @internal The metatables of values that have none of their own. */
  readonly typeMetatables: Record<TypeName, Table | undefined> = {
    string: undefined,
    nil: undefined,
    boolean: undefined,
    number: undefined,
    table: undefined,
    function: undefined,
    userdata: undefined,
    thread: undefined,
  };
  /** @internal What libraries and the embedder keep with the state that is no Lua value, by their key. */
  readonly attachments = new Map<unknown, unknown>();
  /** @internal For tables that are made from data. */
  readonly shapes = new ShapeFinder();
  /** @internal The runs that have not ended, in no order. A `Set` would cost more than the rest of a call. */
  readonly runs: Run[] = [];
  /** @internal The innermost run that is on the JavaScript stack. */
  activeRun: Run | undefined = undefined;
  /** @internal */
  tracer: Tracer | undefined = undefined;
  /** @internal */
  addresses: WeakMap<object, number> | undefined = undefined;
  /** @internal */
  addressCount = 0;
  /** @internal What `debug.upvalueid` gave for a cell, or for each upvalue of a library function. */
  upvalueIdentities: WeakMap<object, Userdata[]> | undefined = undefined;
  /** @internal Takes a whole warning. */
  warn: (message: string) => void = () => {};
  /** @internal The Lua error for an exception of the host. */
  translateException: (thrown: unknown) => Fault = describeException;

  constructor(options: StateOptions = {}) {
    const { version = '5.4', jit = 'auto' } = options;
    if (!Object.hasOwn(DIALECTS, version)) throw new Error(`unknown Lua version '${version}'`);
    if (!Object.hasOwn(ENGINES, jit)) throw new Error(`unknown jit mode '${jit}'`);
    settleLayouts();
    this.dialect = DIALECTS[version];
    this.jit = jit;
    this.engine = ENGINES[jit];
    this.callDepth = options.callDepth ?? DEFAULT_CALL_DEPTH;
    this.heap = new Heap(this, options.memory ?? Number.POSITIVE_INFINITY);
    const previous = this.enter();
    try {
      // Globals come and go, so their table has an open shape, which no new key changes.
      this.globals = Table.withRoom(EMPTY_SHAPE.opened(), 0);
      this.globals.expectEntries(USUAL_GLOBALS);
      this.mainThread = new Thread(false);
      this.mainThread.status = 'normal';
      this.registry = this.dialect.hasIntegers
        ? Table.fromList([this.mainThread, this.globals])
        : new Table();
    } finally {
      this.leave(previous);
    }
  }

  /** @internal If there are no globals yet, gives these names slots, which are quicker to read than the hash part. */
  expectGlobals(names: readonly string[]): void {
    const { globals } = this;
    if (globals.shape.size > 0 || globals.advance(0) !== 0) return;
    const shape = shapeWithKeys(names).opened();
    globals.moreSlots = newSlots(shape.size);
    globals.shape = shape;
  }

  /** A function for a compiled chunk. Its first upvalue is `environment`, by default the globals. */
  load(prototype: Prototype, ...environment: [environment?: Value]): LuaFunction {
    if (prototype.version !== this.dialect.version) {
      throw new Error(`a Lua ${this.dialect.version} state cannot load a Lua ${prototype.version} chunk`);
    }
    const first = environment.length > 0 ? environment[0] : this.globals;
    return this.within(() => this.instantiate(routineFor(prototype, this.engine), first));
  }

  /** @internal As `load`, with the state on the machine. */
  instantiate(routine: Routine, environment: Value): Closure {
    allocate(routine.size());
    const closure = Closure.withoutUpvalues(routine);
    for (let index = 0; index < closure.upvalueCount; index++) {
      closure.setUpvalue(index, new Cell(index === 0 ? environment : undefined));
    }
    return closure;
  }

  /** Calls a value and gives all its results. Throws a `RuntimeError` if it fails or passes a limit. */
  call(callee: Value, values: readonly Value[] = [], limits: RunLimits = {}): Value[] {
    const outcome = new Run(this, callee, [...values], limits).advance();
    if (outcome.kind === 'returned') return outcome.values;
    throw this.within(() => new RuntimeError(outcome));
  }

  /** Gives a value a metatable. For anything but a table or a userdata, it is that of the whole type. */
  setMetatable(value: Value, metatable: Table | undefined): void {
    if (value instanceof Table || (value instanceof Userdata && !value.isLight)) {
      value.metatable = metatable;
      if (metatable !== undefined) this.heap.noteMetatable(value, metatable);
    } else {
      this.typeMetatables[typeName(value)] = metatable;
    }
  }

  /** Runs JavaScript that makes or changes this state's values, so that its dialect and memory apply. */
  within<Returned>(action: () => Returned): Returned {
    const previous = this.enter();
    try {
      return action();
    } catch (thrown) {
      if (!(thrown instanceof Fault) || previous === this) throw thrown;
      const stack = { levels: [], traceback: '' };
      throw new RuntimeError({ kind: 'failed', error: thrown.describe(undefined), stack });
    } finally {
      this.leave(previous);
    }
  }

  /** @internal Rehearses the dispatch loop, in a state of its own. */
  rehearse(): void {
    new State().within(() => rehearse(ENGINES.off));
  }

  /** @internal Puts the state on the machine, and gives what `leave` needs. */
  enter(): State | undefined {
    const previous: State | undefined = machine.state;
    if (previous !== this) activate(previous, this);
    return previous;
  }

  /** @internal */
  leave(previous: State | undefined): void {
    if (previous !== this) activate(this, previous);
  }
}

function activate(leaving: State | undefined, entering: State | undefined): void {
  if (leaving !== undefined) leaving.heap.parkedDebt = machine.debt;
  machine.state = entering as State;
  machine.debt = entering?.heap.parkedDebt ?? 0;
  machine.hasIntegers = entering?.dialect.hasIntegers ?? true;
}

function describeException(thrown: unknown): Fault {
  return libraryError(encodeUtf8(thrown instanceof Error ? thrown.message : String(thrown)));
}
