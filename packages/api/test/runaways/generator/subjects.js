// What there is to try in a dialect: the functions that a sandbox exposes, and the instructions.

import { compile, Lua, LuaSyntaxError, live } from '@perilune/api';
import { DIALECTS } from '../../../../vm/src/machine/dialect';
import { INSTRUCTIONS } from './instructions.js';

export const VERSIONS = Object.keys(DIALECTS);

class Counter {
  count = 0;
  add() {
    return ++this.count;
  }
}

/** Forks share a live object, so each case makes its own. */
const LIVE_VALUES = {
  list: () => live([3, 1, 2]),
  record: () => live({ a: { b: [1] }, counter: new Counter() }),
  map: () => live(new Map([['a', 1]])),
  set: () => live(new Set([1])),
  floats: () => live(new Float64Array(4)),
  readonly: () => live({ a: [1] }, { readonly: true }),
};

/** What a script can do with one, besides passing it to a function. */
const LIVE_STATEMENTS = [
  'v[a] = b r = v',
  'r = v[a]',
  'v[#v + 1] = a',
  'v[#v + 1] = { a, b }',
  'v[1] = { a } r = v[1] v[1] = nil',
  'table.insert(v, 1, a)',
  'for key, value in pairs(S) do v[key] = value end',
  'v[a] = b for key in pairs(v) do r = key end',
  'r = v.counter:add(a, ...)',
];

const LIVE_SUBJECTS = Object.keys(LIVE_VALUES).map((kind) => ({
  name: `a live ${kind}`,
  types: [],
  opening: `local v = live.${kind}()`,
  statements: LIVE_STATEMENTS,
}));

/** The sandbox under test. Whatever these options put within a script's reach is found and called. */
export function openSandbox(options) {
  return new Lua({ modules: {}, stdout() {}, stderr() {}, globals: { live: LIVE_VALUES }, ...options });
}

/** Gives an expression for each function that tables and metatables lead to, by the shortest way. */
const WALK = `
  local found, seen, queue = {}, {}, {}
  local function visit(value, path)
    local kind = type(value)
    if kind ~= "function" and kind ~= "table" and kind ~= "userdata" or seen[value] then return end
    seen[value] = true
    if kind == "function" then found[#found + 1] = path else queue[#queue + 1] = { value, path } end
  end
  visit(_G, "_G")
  visit(getmetatable(""), 'getmetatable("")')
  for _, entry in ipairs(queue) do
    local value, path = entry[1], entry[2]
    visit(getmetatable(value), "getmetatable(" .. path .. ")")
    for key, member in next, type(value) == "table" and value or {} do
      visit(member, path .. (type(key) == "string" and "[%q]" or "[%d]"):format(key))
    end
  end
  return found`;

const PARAMETERS = ['a', 'b', 'c', 'd', 'e'];

const SAMPLES = {
  string: '"return"',
  number: '1',
  table: '{}',
  function: 'function() end',
  thread: 'coroutine.create(function() end)',
};

/** Learns the types of a function's parameters from its complaints, so that most cases get past its checks. */
function probe(sandbox, path) {
  const types = PARAMETERS.map(() => []);
  for (;;) {
    const samples = types.map(([type]) => SAMPLES[type] ?? 'true');
    const [isCalled, result, kind] = sandbox
      .fork()
      .eval(`local ok, result = pcall(${path}, ${samples}) return ok, tostring(result), type(result)`);
    const [, position, expected] = /#(\d).*\((.*) expected/.exec(isCalled ? '' : result) ?? [];
    const named = Object.keys(SAMPLES).filter((type) =>
      expected?.replace('coroutine', 'thread').includes(type),
    );
    if (named.length === 0 || types[position - 1]?.length !== 0) {
      return { types, givesFunction: isCalled && kind === 'function' };
    }
    types[position - 1] = named;
  }
}

/** Calls with up to as many arguments as the function is known to take, and one more. */
function callsOf(callee, types) {
  const known = types.findLastIndex((named) => named.length > 0) + 1;
  const lists = [known - 2, known - 1, known, known, known + 1, 3].map((count) =>
    PARAMETERS.slice(0, Math.max(count, 1)).join(', '),
  );
  return [...lists, 'a, ...', '...'].flatMap((list) => [
    `r = ${callee}(${list})`,
    `r = { ${callee}(${list}) }`,
  ]);
}

export function functionsOf(options) {
  const sandbox = openSandbox({ ...options, jit: 'off' });
  return sandbox.eval(WALK)[0].flatMap((found) => {
    const path = found.replace(/\["(\w+)"\]/g, '.$1').replace(/\b_G\./, '');
    const { types, givesFunction } = probe(sandbox, path);
    const direct = { name: path, types, opening: `local f = ${path}`, statements: callsOf('f', types) };
    if (!givesFunction) return [direct];
    const made = {
      name: `what ${path} returns`,
      types,
      opening: `local f, state, control = ${path}(${PARAMETERS.filter((_, at) => at === 0 || types[at].length > 0)})`,
      statements: [
        'r = f(state, control)',
        'r = f(a, e)',
        'r = f(...)',
        'for x in f, state, control do r = x end',
      ],
    };
    return [direct, made];
  });
}

export function isStatementOf(version, statement) {
  try {
    compile(`local a, b, c, r ${statement}`, { version });
    return true;
  } catch (error) {
    if (error instanceof LuaSyntaxError) return false;
    throw error;
  }
}

function instructionsOf(version) {
  return Object.entries(INSTRUCTIONS)
    .filter(([, statement]) => isStatementOf(version, statement))
    .map(([name, statement]) => ({ name, types: [], opening: '', statements: [statement] }));
}

const subjects = new Map();

/** Each has a `name`, the `types` that its operands should have, an `opening` that runs once, and `statements`. */
export function subjectsOf(version) {
  if (!subjects.has(version))
    subjects.set(version, [...functionsOf({ version }), ...instructionsOf(version), ...LIVE_SUBJECTS]);
  return subjects.get(version);
}
