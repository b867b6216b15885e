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

const OPTIONS_5_1 = ['collect', 'count', 'step', 'stop', 'restart', 'setpause', 'setstepmul'] as const;
const OPTIONS_5_3 = [...OPTIONS_5_1, 'isrunning'] as const;
const OPTIONS_5_4 = [...OPTIONS_5_3, 'incremental', 'generational'] as const;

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

/** The mark pass cannot pause, so steps add up until they have paid for a whole one. */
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

function perform(option: (typeof OPTIONS_5_4)[number], amount: number, multiplier: number): Result {
  const { heap } = machine.state;
  switch (option) {
    case 'collect':
      return collectAndGive(0);
    case 'count':
      return dialectFloat(kilobytesInUse());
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

export const collectgarbage = native('collectgarbage', (name, first, second) => {
  const { version } = machine.state.dialect;
  const options = version >= '5.4' ? OPTIONS_5_4 : version === '5.3' ? OPTIONS_5_3 : OPTIONS_5_1;
  const option = checkOption(name, 1, options, 'collect');
  const amount = optionalIndex(first, 2, 0) | 0;
  const multiplier = option === 'incremental' ? optionalIndex(second, 3, 0) | 0 : 0;
  const { heap } = machine.state;
  if (option === 'count' && !heap.mayBeFinalizing && !heap.isStale()) return perform(option, 0, 0);
  return atRest(() => {
    const isFinalizing = ((runningThread().top?.within ?? 0) & Within.Finalizer) !== 0;
    if (isFinalizing && version >= '5.4') return undefined;
    if (option === 'count' && heap.isStale()) heap.collect();
    return perform(option, amount, multiplier);
  });
});

export const gcinfo = native('gcinfo', () => Math.floor(kilobytesInUse()));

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
