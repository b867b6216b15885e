import {
  andThen,
  argumentError,
  call,
  checkAny,
  checkIndex,
  checkInteger,
  checkTable,
  collect,
  defineContinuation,
  type Field,
  fieldNamed,
  first,
  getIndex,
  integer,
  ipairsEvent,
  machine,
  many,
  metafield,
  native,
  none,
  pair,
  pairsEvent,
  type Result,
  runtimeError,
  suspend,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import { isContainer } from '../core/containers';

export const next = native(
  'next',
  (value, key) => {
    const table = checkTable(value, 1);
    const cursor = table.cursorOf(key);
    if (cursor === undefined) throw runtimeError("invalid key to 'next'");
    const following = table.advance(cursor);
    return following === 0 ? undefined : pair(table.keyAt(following), table.valueAt(following));
  },
  { intrinsic: 'next' },
);

function triple(iterator: Value, state: Value, control: Value): null {
  pair(iterator, state);
  machine.results[2] = control;
  machine.count = 3;
  return null;
}

/** Snapshots know it by its name from before Lua 5.5, where it gives four. */
const THREE_RESULTS = defineContinuation({
  name: 'threeResults',
  resume(_saved, result) {
    const [iterator, state, control, closing] = collect(result);
    return machine.state.dialect.pairsCanClose
      ? many([iterator, state, control, closing])
      : triple(iterator, state, control);
  },
});

/** `pairs` or `ipairs`: the results of the metamethod if there is one, and otherwise this iterator. */
function startIteration(value: Value, event: Field | undefined, iterator: Value, control: Value): Result {
  if (!machine.hasIntegers && !isContainer(value)) checkTable(value, 1);
  checkAny(1);
  const handler = event === undefined ? undefined : metafield(value, event);
  if (handler !== undefined) return andThen(call(handler, value), THREE_RESULTS, []);
  triple(iterator, value, control);
  if (iterator === next && machine.state.dialect.pairsCanClose) machine.results[machine.count++] = undefined;
  return null;
}

const PAIRS = fieldNamed('__pairs');

export const pairs = native(
  'pairs',
  (value) =>
    startIteration(
      value,
      isContainer(value) ? PAIRS : pairsEvent(machine.state.dialect.version),
      next,
      undefined,
    ),
  { isYieldable: true, intrinsic: 'pairs' },
);

function itemOrEnd(index: Value, item: Value): Result {
  if (item !== undefined) return pair(index, item);
  return machine.hasIntegers ? undefined : none();
}

/** Saved: the index. */
const ITEM_FETCHED = defineContinuation({
  name: 'itemFetched',
  resume: (saved, result) => itemOrEnd(saved[0], first(result) as Value),
});

const nextItem = native(
  'ipairs iterator',
  (list, previous) => {
    const control = checkInteger(previous, 2);
    const index =
      typeof control === 'number' && control < 2 ** 52 ? control + 1 : integer(BigInt(control) + 1n);
    const item =
      machine.hasIntegers || isContainer(list) ? getIndex(list, index) : checkTable(list, 1).get(index);
    return item === null ? suspend(ITEM_FETCHED, [index]) : itemOrEnd(index, item);
  },
  { intrinsic: 'nextItem' },
);

export const ipairs = native(
  'ipairs',
  (value) => startIteration(value, ipairsEvent(machine.state.dialect.version), nextItem, 0),
  { intrinsic: 'ipairs' },
);

export const select = variadic(
  'select',
  (values) => {
    const selector = values[0];
    if (typeof selector === 'string' && selector[0] === '#') return values.length - 1;
    const index = checkIndex(selector, 1);
    const start = index < 0 ? values.length + index : index;
    if (start < 1) throw argumentError(1, 'index out of range');
    return many(values, Math.min(start, values.length));
  },
  { intrinsic: 'select' },
);
