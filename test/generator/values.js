const words = (text) => text.trim().split(/\s+/);

const SMALL = words('1 0 2 3 (-1) (-7) 5 8 31 32 255 1000 65536 16777619');
const EDGES = words(`
  0x7fffffff 0x80000000 (-0x80000000) (-0x80000001) 0xffffffff 0x100000000 94906267
  0x1fffffffffffff 0x20000000000000 0x20000000000001 (-0x1fffffffffffff) (-0x20000000000000)`);
const WIDE = words('63 64 0x7fffffffffffffff 0x8000000000000000 0x7ffffffffffffffe 0x9e3779b97f4a7c15');
const FLOATS = words(
  '0.5 1.0 (-2.0) 0.1 1.5 (-3.25) 0.0 1e15 1e308 5e-324 (2^31) (2^32) (2^53) (2^63) (-2^63)',
);
/** Names from the harness: C Lua 5.1 confuses the constants 0 and -0 within a function. */
const SPECIAL = words('negativeZero nan math.huge (-math.huge)');
const STRINGS = ['"a"', '""', '"hello"', '"10"', '"0x10"', '"2.5"', '" 3 "', '"\\0\\255"', '"x"', '"a,b c"'];

/** The same fields under different shapes, some of them supplied by metatables. */
const RECORDS = [
  '{ x = 1, y = 2, 10, 20 }',
  '{ x = 0.5, y = 1.5, 0.25, 2.0 }',
  '{ y = 3, x = 4, 1, 2 }',
  '{ extra = true, x = 5, y = 6, 1, 2, 3 }',
  'inheriting({ x = 7 }, { y = 8, 1, 2 })',
  'inheriting({}, inheriting({ y = 2.0 }, { x = 9, 3, 4 }))',
  'computed({ y = 1 })',
  'forwarding({ x = 2, y = 3, 4, 5 })',
  'crowded({ x = 1, y = 2, 3, 4 })',
];

export function literal(choose, kind, version) {
  const integer = () => choose.pick(choose.pick([SMALL, SMALL, EDGES, version === '5.1' ? EDGES : WIDE]));
  switch (kind) {
    case 'integer':
      return integer();
    case 'number':
      return choose.among(integer, () => choose.pick(choose.oneIn(5) ? SPECIAL : FLOATS));
    case 'string':
      return choose.pick(STRINGS);
    case 'record':
      return choose.pick(RECORDS);
    default:
      return choose.pick(['nil', 'false', 'true', '0', '1.0', '"s"', '{}', 'boxed(3)']);
  }
}

/** What a variable holds while the code grows hot. It may depend on the counter `round`. */
export function usualValue(choose, kind, version) {
  const plain = () => literal(choose, kind, version);
  if (kind === 'record' && choose.oneIn(4)) return `(round % 2 == 0 and ${plain()} or ${plain()})`;
  if (kind !== 'integer' && kind !== 'number') return plain();
  return choose.among(
    () => 'round',
    () => choose.pick(SMALL),
    () => '(round % 7 - 3)',
    () => `(${plain()} - 200 + round)`,
    kind === 'number' && (() => '(round / 4)'),
    kind === 'number' && (() => '(round + 0.5)'),
  );
}

/** What it holds later: mostly another value that the code accepts, sometimes anything at all. */
export function lateValue(choose, kind, version) {
  // No float stands in for a string: the text of a NaN has a sign that C leaves open.
  const others = ['any', 'string', kind === 'string' ? 'integer' : 'number'];
  if (choose.oneIn(6)) return literal(choose, choose.pick(others), version);
  if (kind === 'integer' && choose.oneIn(4)) return choose.pick(['3.0', '(2^53)', 'negativeZero', '"8"']);
  if (kind === 'number' && choose.oneIn(8)) return 'boxed(2)';
  return literal(choose, kind, version);
}
