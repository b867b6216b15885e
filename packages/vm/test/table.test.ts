import { float, Table } from '@perilune/vm';
import { EMPTY_SHAPE, fieldNamed } from '@perilune/vm/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MODES, run } from './support';

const objects = [new Table(), new Table()];
const key = fc.oneof(
  { weight: 6, arbitrary: fc.integer({ min: -2, max: 70 }) },
  { weight: 3, arbitrary: fc.nat(90).map((number) => `k${number}`) },
  fc.constantFrom(0.5, true, false, 2 ** 31, 2 ** 40, 2n ** 60n, Number.POSITIVE_INFINITY, ...objects),
);
const edits = fc.array(fc.tuple(key, fc.option(fc.nat(), { nil: undefined, freq: 3 }), fc.boolean()), {
  maxLength: 400,
  size: 'max',
});

function build(changes) {
  const table = new Table();
  const model = new Map();
  for (const [name, value, isConstant] of changes) {
    if (isConstant && typeof name === 'string') table.setField(fieldNamed(name), value);
    else table.set(name, value);
    if (value === undefined) model.delete(name);
    else model.set(name, value);
  }
  return { table, model };
}

test('a table behaves as a map, and its length is a border', () => {
  const property = fc.property(edits, (changes) => {
    const { table, model } = build(changes);
    for (const [name] of changes) if (table.get(name) !== model.get(name)) return false;
    const entries = [...table.entries()];
    const length = table.length();
    return (
      entries.length === model.size &&
      entries.every(([name, value]) => model.get(name) === value) &&
      (length === 0 || model.has(length)) &&
      !model.has(length + 1)
    );
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});

test('a traversal may clear each field that it meets', () => {
  const property = fc.property(edits, (changes) => {
    const { table, model } = build(changes);
    for (let cursor = table.advance(0); cursor !== 0; ) {
      const name = table.keyAt(cursor);
      if (!model.delete(name)) return false;
      table.set(name, undefined);
      cursor = table.advance(table.cursorOf(name));
    }
    return model.size === 0 && table.advance(0) === 0;
  });
  fc.assert(property, { seed: 2, numRuns: 200 });
});

test('a large hash part keeps its keys through misses, removals and growth', () => {
  // Short strings and numbers have hashes that the table keeps, and longer strings have none.
  const names = (number) => [`k${number}`, `a longer key, number ${number}`, number * 7.5, -number - 1];
  const step = fc.tuple(fc.nat(300), fc.nat(3), fc.constantFrom('get', 'set', 'set', 'clear'));
  const property = fc.property(fc.array(step, { minLength: 1500, maxLength: 3000 }), (steps) => {
    const table = new Table();
    const model = new Map();
    for (const [index, [number, kind, action]] of steps.entries()) {
      const name = names(number)[kind];
      if (index % 2 === 0 && table.get(name) !== model.get(name)) return false;
      if (action === 'get') continue;
      table.set(name, action === 'set' ? index : undefined);
      if (action === 'set') model.set(name, index);
      else model.delete(name);
    }
    const entries = [...table.entries()];
    return entries.length === model.size && [...model].every(([name, value]) => table.get(name) === value);
  });
  fc.assert(property, { seed: 3, numRuns: 40 });
});

test('a key that was missed is added once, whatever is stored meanwhile', () => {
  const table = new Table();
  for (let number = 0; number < 200; number++) {
    const name = `k${number}`;
    expect(table.get(name)).toBeUndefined();
    if (number % 3 === 0) table.set(`other${number}`, 0);
    table.set(name, 1);
    table.set(name, 2);
    expect(table.get(name)).toBe(2);
  }
  expect([...table.entries()]).toHaveLength(200 + 67);
});

test('a float with the value of an integer is that key', () => {
  const table = Table.fromList(['one']);
  table.set(float(2 ** 60), 'wide');
  table.set(float(-0), 'zero');
  expect([table.get(float(1)), table.get(2n ** 60n), table.get(0)]).toEqual(['one', 'wide', 'zero']);
});

test('a table filled backward, or from 2, ends up in its array', () => {
  for (const keys of [(index) => 1000 - index, (index) => index + 2]) {
    const table = new Table();
    for (let index = 0; index < 1000; index++) table.set(keys(index), true);
    expect(table.array.length).toBeGreaterThan(1000);
  }
});

test('a queue does not grow with what has passed through it', () => {
  const table = new Table();
  for (let tail = 1; tail < 100_000; tail++) {
    table.set(tail, true);
    table.set(tail - 10, undefined);
  }
  expect(table.array.length + table.hash.entries.length).toBeLessThan(5000);
});

test('a queue that stays half full keeps its array, in whichever order its tail is stored', () => {
  const table = new Table();
  for (let head = 1; head < 50_000; head++) {
    table.set(head * 2, true);
    table.set(head * 2 - 1, true);
    table.set(head, undefined);
  }
  expect(table.array.length).toBeGreaterThan(100_000);
});

test('computed keys make no shapes, and shapes of invented constants are forgotten', () => {
  const table = new Table();
  for (let index = 0; index < 100; index++) table.set(`invented${index}`, index);
  expect(table.shape).toBe(EMPTY_SHAPE.opened());
  const early = EMPTY_SHAPE.withKey('early');
  for (let index = 0; index < 60_000; index++) EMPTY_SHAPE.withKey(`constant${index}`);
  expect(EMPTY_SHAPE.withKey('early')).not.toBe(early);
});

test.each(MODES)('keys chosen to mislead the search for a border do not (%s)', (jit) => {
  const source = 'local t = {} for i = 62, 0, -1 do t[1 << i] = true end local n = #t return t[n], t[n + 1]';
  expect(run(source, { jit })).toEqual([true, undefined]);
});

test('a list grows past the longest array that V8 allocates at once', () => {
  const table = new Table();
  const count = 2 ** 24 + 2;
  for (let key = 1; key <= count; key++) table.set(key, key);
  expect([table.length(), table.get(1), table.get(2 ** 24), table.get(count), table.get(2 ** 25)]).toEqual([
    count,
    1,
    2 ** 24,
    count,
    undefined,
  ]);
}, 60_000);
