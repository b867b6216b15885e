import {
  andThen,
  argumentError,
  atRest,
  charge,
  checkOption,
  DELIVER,
  dialectFloat,
  isTruthy,
  machine,
  native,
  optionalIndex,
  type Result,
  requestPoll,
  runFinalizers,
  runningThread,
  Table,
  Userdata,
  type Value,
  Within,
} from '@perilune/vm/internal';
import { weakRegistryTable } from '../core/library';

const COMMON = ['collect', 'count', 'step', 'stop', 'restart'] as const;
const SETTERS = ['setpause', 'setstepmul'] as const;
const MODES = ['incremental', 'generational'] as const;
const OPTIONS = {
  '5.1': [...COMMON, ...SETTERS],
  '5.3': [...COMMON, ...SETTERS, 'isrunning'],
  '5.4': [...COMMON, ...SETTERS, 'isrunning', ...MODES],
  '5.5': [...COMMON, 'isrunning', ...MODES, 'param'],
} as const;
type Option = (typeof OPTIONS)[keyof typeof OPTIONS][number];

/** The parameters of Lua 5.5, as they start. Only `pause` changes anything. */
const PARAMETERS = { minormul: 20, majorminor: 50, minormajor: 70, pause: 250, stepmul: 200, stepsize: 9600 };
type Parameter = keyof typeof PARAMETERS;

/** C Lua keeps a parameter in a byte: a count of 128ths of 100, with five significant bits. */
const PARAMETER_UNIT = 100 / 128;
const PARAMETER_BITS = 5;
const MAX_PARAMETER = 396_800;

/** Marking this many bytes is charged as one instruction. */
const BYTES_PER_INSTRUCTION = 64;

/** The work, in kilobytes, of a step that names no size. */
const BASIC_STEP = 8;

/** The registry's key for the kilobytes that steps have paid towards the next collection. */
const STEPPED = '_STEPPED';

function kilobytesInUse(): number {
  const { heap } = machine.state;
  heap.isCountRead = true;
  return (heap.used - heap.generated) / 1024;
}

function collectAndGive(value: Value): Result {
  const { heap, registry } = machine.state;
  registry.setString(STEPPED, undefined);
  heap.collect();
  charge((heap.live - heap.generated) / BYTES_PER_INSTRUCTION);
  requestPoll();
  if (!heap.hasFinalizersDue(runningThread().top)) return value;
  return andThen(runFinalizers(), DELIVER, [value]);
}

/** No Lua code can run during a mark pass, so steps add up until they have paid for a whole one. */
function step(size: number): Result {
  const { heap, registry } = machine.state;
  const stepped = Number(registry.getString(STEPPED) ?? 0) + (size > 0 ? size : BASIC_STEP);
  if (heap.settings.mode === 'generational' || stepped >= kilobytesInUse()) return collectAndGive(true);
  registry.setString(STEPPED, stepped);
  return false;
}

function exchange<Key extends 'pause' | 'stepMultiplier' | 'mode'>(
  key: Key,
  value: (typeof machine.state.heap.settings)[Key],
): Value {
  const { settings } = machine.state.heap;
  const previous = settings[key];
  settings[key] = value;
  return previous;
}

function roundParameter(value: number): number {
  const units = Math.ceil(Math.min(value, MAX_PARAMETER) / PARAMETER_UNIT);
  const dropped = Math.max(32 - Math.clz32(units) - PARAMETER_BITS, 0);
  return Math.floor(((units >> dropped) << dropped) * PARAMETER_UNIT);
}

/** Gives a parameter, and sets it unless the value is negative. The registry keeps those that were set. */
function exchangeParameter(name: Parameter, value: number): Value {
  const { heap, registry } = machine.state;
  const key = `_GC${name.toUpperCase()}`;
  const previous = registry.getString(key) ?? roundParameter(PARAMETERS[name]);
  if (value < 0) return previous;
  registry.setString(key, roundParameter(value));
  if (name === 'pause') heap.settings.pause = roundParameter(value);
  return previous;
}

function perform(option: Option, amount: number, multiplier: number): Result {
  const { heap } = machine.state;
  switch (option) {
    case 'collect':
      return collectAndGive(0);
    case 'step':
      return step(amount);
    case 'stop':
    case 'restart':
      heap.settings.isRunning = option === 'restart';
      requestPoll();
      return 0;
    case 'isrunning':
      return heap.settings.isRunning;
    case 'setpause':
      return exchange('pause', amount);
    case 'setstepmul':
      return exchange('stepMultiplier', amount);
    case 'incremental':
      if (amount !== 0) exchange('pause', amount);
      if (multiplier !== 0) exchange('stepMultiplier', multiplier);
      return exchange('mode', option);
    default:
      return exchange('mode', option);
  }
}

/** Runs an option's work once the stack is at rest. From Lua 5.4 on, a finalizer gets nil instead. */
function outsideFinalizers(work: () => Result): Result {
  return atRest(() => {
    const isFinalizing = ((runningThread().top?.within ?? 0) & Within.Finalizer) !== 0;
    return isFinalizing && machine.state.dialect.version >= '5.4' ? undefined : work();
  });
}

/** Reads the count of memory, after the collection that C Lua would have made by now. */
function count(read: () => Value): Result {
  const { heap } = machine.state;
  if (!heap.mayBeFinalizing && !heap.isStale()) return read();
  return outsideFinalizers(() => {
    if (heap.isStale()) heap.collect();
    return read();
  });
}

const exactCount = () => dialectFloat(kilobytesInUse());
const wholeCount = () => Math.floor(kilobytesInUse());

export const collectgarbage = native('collectgarbage', (name, first, second) => {
  const { version } = machine.state.dialect;
  const option = checkOption<Option>(name, 1, OPTIONS[version], 'collect');
  if (option === 'param') {
    const parameter = checkOption(first, 2, Object.keys(PARAMETERS) as Parameter[]);
    return exchangeParameter(parameter, optionalIndex(second, 3, -1) | 0);
  }
  if (version >= '5.5' && option !== 'count') {
    // A step is measured in bytes, and the modes take no parameters.
    const kilobytes = option === 'step' ? Math.ceil(optionalIndex(first, 2, 0) / 1024) : 0;
    return outsideFinalizers(() => perform(option, kilobytes, 0));
  }
  const amount = optionalIndex(first, 2, 0) | 0;
  const multiplier = option === 'incremental' ? optionalIndex(second, 3, 0) | 0 : 0;
  return option === 'count'
    ? count(exactCount)
    : outsideFinalizers(() => perform(option, amount, multiplier));
});

export const gcinfo = native('gcinfo', () => count(wholeCount));

/** The metatables that `newproxy` made, as the keys of a weak table. */
function proxyMetatables(): Table {
  return weakRegistryTable(machine.state, '_PROXIES');
}

export const newproxy = native('newproxy', (model) => {
  const proxy = new Userdata(undefined);
  if (!isTruthy(model)) return proxy;
  const metatable = model === true ? new Table() : model instanceof Userdata ? model.metatable : undefined;
  if (model === true) proxyMetatables().set(metatable, true);
  else if (proxyMetatables().get(metatable) === undefined)
    throw argumentError(1, 'boolean or proxy expected');
  machine.state.setMetatable(proxy, metatable);
  // Lua 5.1 looks for `__gc` when the userdata dies, so it may be set later.
  machine.state.heap.addFinalizer(proxy);
  return proxy;
});
