// What cases are made of, as Lua that every dialect reads. `BYTES` and `ITEMS` are the sizes of the case's scale.

const filled = (piece, prefix = '', suffix = '') =>
  `"${prefix}" .. ("${piece}"):rep(math.floor(BYTES / #"${piece}")) .. "${suffix}"`;

const PATTERNS = '.- (.*) a*b .-b %b() ()a %f[b] (a*)%1b [^b]*b %a+ ^%s*(.-)%s*$ %0%0 .'.split(' ');
const FORMATS = '%s%s %q %p %99.99f %.99g %5s %c%Z *t z s4 c2000000000 i16'.split(' ');
const WORDS = 'collect count step stop generational setpause # t @on'.split(' ');

/** Expressions by type. They are cheap, and are evaluated in the case's own fork. `S` is its structure. */
export const OPERANDS = {
  number: [
    ...'0 1 -1 2 3 16 36 0.5 255 ITEMS ITEMS-1 BYTES -BYTES 1e6-50 2^24 2^31-1 -2^31 2^32 2^53'.split(' '),
    ...['1e308', '5e-324', '1/0', '0/0', 'math.maxinteger or 2^63', 'math.mininteger or -2^63', 'KEY or 1'],
    filled(' ', '', '1'),
    filled('0', '', '1'),
  ],
  string: [
    ...['', 'a', 'b', ...PATTERNS, ...FORMATS, ...WORDS].map((text) => `"${text}"`),
    ...String.raw`a a a 1 ( \0 \128 \255 \n %% %s %1 %d a? [a] a. ?; x b {`
      .split(' ')
      .map((piece) => filled(piece)),
    // A letter with an accent, a combining accent, a Hangul syllable and half a flag.
    ...String.raw`\195\169 \204\129 \237\158\163 \240\159\135\166`.split(' ').map((piece) => filled(piece)),
    filled(' '),
    filled('a', '', 'b'),
    filled('a', '', '!'),
    filled('%a', '[', ']'),
    filled('0', 'c', '1'),
    filled('f', '0x'),
    filled('a=1 '),
    filled('1,', 'return {', '}'),
    filled('a..', 'return ', 'a'),
    '("a*"):rep(30) .. "b"',
    '("("):rep(32) .. ".*" .. (")"):rep(32)',
    '("%s"):rep(ITEMS)',
    '("%99.99f"):rep(ITEMS)',
    'KEY or ""',
  ],
  table: [
    ...['S', 'S', 'S', 'S', 'S', 'S', '{}', '{ 3, 1, 2 }', '{ year = 2^31 - 1, month = -2^31, day = 2^30 }'],
    ...['{ __mode = "kv" }', '{ __gc = spin }', '{ __index = S, __newindex = S, __call = S }'],
    ...['live.list()', 'live.record()', 'live.map()', 'live.floats()'],
    'everything(spin)',
    'everything(recurse)',
    'everything(function() return 2^31 - 2 end)',
    'everything(function(self) return self end)',
    'everything(rawequal)',
    `everything(constant(${filled('a')}))`,
  ],
  function: [
    ...['spin', 'recurse', 'hoard', 'error', 'pcall', 'rawequal', 'coroutine.yield', 'debug.traceback'],
    ...['constant()', 'constant(true)', 'constant(S)', 'constant(" ")', `constant(${filled('a')})`],
    'function(...) return ... end',
    'function() collectgarbage() end',
    'function() while true do coroutine.yield() end end',
  ],
  thread: ['coroutine.create(spin)', 'coroutine.create(recurse)', 'suspendedAt(1)', 'suspendedAt(ITEMS / 4)'],
  other: ['nil', 'true', 'false', 'io.stdout'],
};

const list = (item) => `for i = 1, ITEMS do S[i] = ${item} end`;
const keys = (key, count = 'ITEMS') =>
  `local function key(i) return ${key} end for i = 1, ${count} do S[key(i)] = i end KEY = key(0)`;
const chain = (event) => `for i = 1, 1990 do S = setmetatable({}, { ${event} = S }) end`;

/** Statements that fill `S`, once for each template. `KEY` is a key that is like those of `S`, and not among them. */
export const STRUCTURES = {
  integers: list('i * 7919 % ITEMS'),
  floats: list('i * 7919 % ITEMS + 0.5'),
  'similar strings': list('("a"):rep(40) .. i * 7919 % ITEMS'),
  'one long string': `local long = ${filled('a')} ${list('long')}`,
  'a bad last item': `${list('"a"')} S[ITEMS] = true`,
  'a bad first item and a metatable': `${list('i')} S[1] = true setmetatable(S, { __index = rawequal })`,
  'an emptied list': `${list('i')} for i = 1, ITEMS - 1 do S[i] = nil end`,
  'an emptied map': `${keys('-i')} for i = 1, ITEMS - 1 do S[-i] = nil end`,
  'a far border': 'for i = 52, 0, -1 do S[2^i] = i end',
  'keys with the same low bits': keys('(i + 1) * 2^32'),
  'floats that collide in a Map': keys('(colliding(i))'),
  'long keys of one length': keys('("a"):rep(17000) .. 1000 + i', 'BYTES / 8192'),
  nesting: 'for i = 1, ITEMS / 2 do S = { S } end',
  'shared parts': 'for i = 1, 60 do S = { S, S } end',
  'a cycle': 'S[1] = S S.__index = S S.__newindex = S S.__call = S setmetatable(S, S)',
  'a chain of __index': chain('__index'),
  'a chain of __newindex': chain('__newindex'),
  'a chain of __call': `S = rawequal ${chain('__call')}`,
  'a chain of ephemerons':
    'setmetatable(S, { __mode = "k" }) KEY = {} for i = 1, ITEMS / 4 do local key = {} S[key] = KEY KEY = key end',
};

/** The functions that operands and checks use. */
export const PRELUDE = `
  function spin() while true do end end
  function recurse(...) return 1 + recurse(...) end
  function hoard(...) KEPT = { KEPT, ... } return ("a"):rep(1000) end
  function constant(value) return function() return value end end
  function everything(handler)
    local metatable = {}
    for event in ("index newindex call len eq lt le concat unm add band tostring pairs close"):gmatch("%a+") do
      metatable["__" .. event] = handler
    end
    return setmetatable({}, metatable)
  end
  function suspendedAt(depth)
    local function dive(left) if left > 0 then dive(left - 1) else coroutine.yield() end end
    local thread = coroutine.create(dive)
    coroutine.resume(thread, depth)
    return thread
  end
  unpack = unpack or table.unpack
  function spread(value)
    local values = {}
    for i = 1, _VERSION == "Lua 5.1" and math.min(ITEMS, 7900) or ITEMS do values[i] = value end
    return values
  end
  function release() A, B, C, D, E, S, KEY, KEPT, SPREAD, MESSAGE = nil end
  function fingerprint() return type(S) .. #KEPT .. type(rawget(S, 1)) .. type(rawget(S, 2)) .. type(getmetatable(S)) end
  function check()
    local words = { "c", "a", "b" }
    table.sort(words)
    local record = { x = 1, [2.5] = 2 }
    local yielded = coroutine.wrap(function(value) coroutine.yield(value + record.x + record[2.5]) end)(4)
    return ("%s %d %s"):format(table.concat(words):gsub("(a)(b)", "%2%1"), yielded, select(2, pcall(error, "e", 0)))
  end
  S, KEPT = {}, {}`;

/** What `check` gives in a state that is right. */
export const CHECKED = 'bac 7 e';

const wrap = (word) => BigInt.asUintN(64, word);

function inverseOf(odd) {
  let inverse = odd;
  for (let round = 0; round < 6; round++) inverse = wrap(inverse * (2n - odd * inverse));
  return inverse;
}

function unshift(word, distance) {
  let original = word;
  for (let known = distance; known < 64n; known += distance) original = word ^ (original >> distance);
  return original;
}

const INVERSES = [65n, 21n, 2n ** 18n - 1n].map(inverseOf);

/** A float whose hash in V8, which has no seed, is 0: the steps of that hash, backwards. */
export function colliding(index) {
  let word = unshift(BigInt(index + 1) << 32n, 22n);
  word = unshift(wrap(word * INVERSES[0]), 11n);
  word = unshift(wrap(word * INVERSES[1]), 31n);
  const [float] = new Float64Array(BigUint64Array.of((word + 1n) * INVERSES[2]).buffer);
  return Number.isNaN(float) ? 0.5 : float;
}
