// Statements are lists of lines. Every loop is bounded, and `list` never has a hole.
import { expression, variable } from './expressions.js';

const KINDS = ['integer', 'number', 'integer', 'number', 'string', 'record', 'any'];

export const indent = (lines) => lines.map((line) => `  ${line}`);

const anyKind = (scope) => scope.choose.pick(KINDS);
const values = (scope, most) =>
  scope.choose.several(1, most, () => expression(scope, anyKind(scope))).join(', ');
const declaring = (scope, ...added) => ({ ...scope, variables: [...scope.variables, ...added] });
/** C Lua 5.1 cannot yield across `pcall` or an iterator. */
const behindC = (scope) => ({ ...scope, canYield: scope.canYield && scope.version !== '5.1' });

function assignable(scope) {
  return scope.choose.pick(scope.variables.filter(({ fixed }) => !fixed));
}

/** A few statements in a scope of their own, then a record of the locals that they declared. */
export function block(outer, least = 1, most = 3) {
  const scope = { ...declaring(outer), depth: outer.depth + 1 };
  const lines = scope.choose.several(least, most, () => statement(scope)).flat();
  const declared = scope.variables.slice(outer.variables.length).map(({ name }) => name);
  return indent(
    declared.length > 0 && !scope.choose.oneIn(4) ? [...lines, `note(${declared.join(', ')})`] : lines,
  );
}

function statement(scope) {
  const nests = scope.depth < 3 && scope.choose.oneIn(scope.depth + 1);
  return nests ? scope.choose.pick([branch, loop, loop, call, call, jump])(scope) : [simple(scope)];
}

function declare(scope, kind, value) {
  const name = scope.newName(kind[0]);
  scope.variables.push({ name, kind });
  return `local ${name} = ${value}`;
}

function simple(scope) {
  const { choose } = scope;
  const local = (kind = anyKind(scope)) => declare(scope, kind, expression(scope, kind, 3));
  const assign = (targets) =>
    `${targets.map(({ name }) => name).join(', ')} = ${targets.map(({ kind }) => expression(scope, kind, 3)).join(', ')}`;
  return choose.among(
    () => `note(${values(scope, 2)})`,
    local,
    local,
    () => assign([assignable(scope)]),
    () => assign([assignable(scope)]),
    () => assign([...new Set([assignable(scope), assignable(scope)])]),
    () => {
      const { name, kind } = assignable(scope);
      if (kind !== 'integer' && kind !== 'number') return `note(${name})`;
      return `${name} = ${name} ${choose.pick(['+', '*', '-'])} ${expression(scope, kind, 1)}`;
    },
    () =>
      `${variable(scope, 'record')}${choose.pick(['.x', '.y', '[1]', '[2]'])} = ${expression(scope, 'number')}`,
    () =>
      `${variable(scope, 'record')}${choose.pick(['.extra', '.x2', '[3]', '[0]'])} = ${expression(scope, 'any')}`,
    () =>
      choose.pick([
        `list[#list + 1] = ${expression(scope, 'number')} or 0`,
        `table.insert(list, 1, ${expression(scope, 'integer')} or 0)`,
        'note((table.remove(list)))',
      ]),
    scope.canYield && (() => declare(scope, 'integer', `coroutine.yield(${values(scope, 2)})`)),
  );
}

function branch(scope) {
  const { choose } = scope;
  const test = () => expression(scope, 'boolean');
  return [
    `if ${test()} then`,
    ...block(scope),
    ...(choose.oneIn(6)
      ? [choose.pick([`  return ${values(scope, 3)}`, `  error(${values(scope, 1)}, 0)`])]
      : []),
    ...(choose.oneIn(4) ? [`elseif ${test()} then`, ...block(scope)] : []),
    ...(choose.oneIn(2) ? ['else', ...block(scope)] : []),
    'end',
  ];
}

function loop(scope) {
  const { choose } = scope;
  const [name, turns] = [scope.newName('k'), scope.newName('turns')];
  const body = (kind) => [
    ...block(kind ? declaring(scope, { name, kind, fixed: true }) : scope),
    ...(choose.oneIn(4) ? [`  if ${expression(scope, 'boolean')} then break end`] : []),
  ];
  const guarded = (head, kind, tail = 'end') => [
    `local ${turns} = 0`,
    head,
    `  ${turns} = ${turns} + 1`,
    `  if ${turns} > 3 then break end`,
    ...body(kind),
    tail,
  ];
  const ranges = [
    '1, 3',
    '3, 1, -1',
    '-1, 1',
    '0x7ffffffe, 0x80000001',
    '0x1ffffffffffff0, 0x1ffffffffffff2',
  ];
  return choose.among(
    () => [`for ${name} = ${choose.pick(ranges)} do`, ...body('integer'), 'end'],
    () => {
      const kind = choose.pick(['integer', 'number']);
      const step = choose.pick(kind === 'integer' ? ['1', '-1', '0x40000000'] : ['1', '0.5', '-2.0']);
      return guarded(
        `for ${name} = ${expression(scope, kind, 1)}, ${expression(scope, 'number', 1)}, ${step} do`,
        kind,
      );
    },
    () => guarded(`while ${expression(scope, 'boolean')} do`),
    () => guarded('repeat', undefined, `until ${expression(scope, 'boolean')}`),
    () => guarded(`for _, ${name} in ipairs(list) do`, 'number'),
    () => [`for ${name} in upTo, 2, 0 do`, ...body('integer'), 'end'],
    () => [
      `local ${turns} = 0`,
      `for _ in pairs(${variable(scope, 'record')}) do ${turns} = ${turns} + 1 end`,
      `note(${turns})`,
    ],
  );
}

/** The name after `...` in Lua 5.5, and uses of it: some only read fields, and others need the table. */
function namedVarargs(scope) {
  const { choose } = scope;
  const name = scope.newName('rest');
  const use = () =>
    choose.among(
      () => `note(${name}.n, ${name}[1], ${name}[${expression(scope, 'number')}])`,
      () => `for at = 0, ${name}.n do note(${name}[at]) end`,
      () => `${name}[1] = ${expression(scope, 'number')}`,
      () => `${name}.n = ${choose.pick(['0', '1', '3', '1.0'])}`,
      () => `note((function() return ${name}[2] end)())`,
    );
  return [name, choose.several(1, 2, use)];
}

/** Declarations of Lua 5.5. The global keeps its value in some programs, so that declaring it again fails. */
function declaration(scope) {
  const { choose } = scope;
  const [name, one, two] = ['declared', 'c', 'c'].map((prefix) => scope.newName(prefix));
  return [
    'global *',
    `local <const> ${one}, ${two} = ${values(scope, 2)}`,
    choose.pick([`global ${name} = ${one}`, `global function ${name}() end`]),
    `note(type(${name}), ${two})`,
    ...(choose.oneIn(8) ? [] : [`${name} = nil`]),
  ];
}

/** A function that captures the variables around it, and one of the ways to call it. */
function call(scope) {
  const { choose } = scope;
  const [name, parameter] = [scope.newName('f'), scope.newName('p')];
  const kind = choose.pick(['integer', 'number']);
  const define = (outer) => {
    const inner = declaring(outer, { name: parameter, kind });
    const result = () =>
      choose.pick([values(inner, 2), `${values(inner, 1)}, ...`, `same(${values(inner, 2)}, ...)`]);
    const [rest, uses] = scope.version === '5.5' ? namedVarargs(inner) : ['', []];
    return [
      `local function ${name}(${parameter}, ...${rest})`,
      ...indent(uses),
      ...block(inner),
      `  return ${result()}`,
      'end',
    ];
  };
  const args = () =>
    `${expression(scope, kind)}${choose.pick(['', ', ...', ', nil', `, ${values(scope, 2)}`])}`;
  return choose.among(
    () => [...define(scope), `note(${name}(${args()}))`, declare(scope, 'any', `${name}(${args()})`)],
    () => [...define(behindC(scope)), `note(pcall(${name}, ${args()}))`],
    () => [...define({ ...scope, canYield: true }), `drive(${name}, ${args()})`],
    () => [...define({ ...scope, canYield: false }), `later(${name}, ${args()})`],
    () => {
      const event = choose.pick([
        ['__index', (object) => `${object}.key`],
        ['__add', (object) => `${object} + 1`],
        ['__concat', (object) => `"a" .. ${object} .. "b"`],
        ['__call', (object) => `${object}()`],
      ]);
      const handler = `function(...) return ${name}(${args()}) end`;
      return [
        ...define(behindC(scope)),
        `note(${event[1](`setmetatable({}, { ${event[0]} = ${handler} })`)})`,
      ];
    },
  );
}

function jump(scope) {
  const { choose, version } = scope;
  if (version === '5.1') return branch(scope);
  const [label, other, turns] = [scope.newName('label'), scope.newName('label'), scope.newName('turns')];
  const enclosed = () => ['do', ...block(scope), 'end'];
  const skip = (target) => `if ${expression(scope, 'boolean')} then goto ${target} end`;
  const again = [`${turns} = ${turns} + 1`, `if ${turns} < 3 then goto ${label} end`];
  const lines = choose.among(
    () => [skip(label), ...enclosed(), `::${label}::`],
    () => [`local ${turns} = 0`, `::${label}::`, ...enclosed(), ...again],
    // A loop with two ways in.
    () => [
      `local ${turns} = 0`,
      skip(other),
      `::${label}::`,
      ...enclosed(),
      `::${other}::`,
      ...enclosed(),
      ...again,
    ],
    () => [
      'for _ = 1, 2 do',
      ...indent([skip(label), ...enclosed(), skip(other), `::${label}::`]),
      'end',
      `::${other}::`,
    ],
    version === '5.5' && (() => [...declaration(scope), ...enclosed()]),
    version >= '5.4' && (() => [`local _ <close> = closing(${expression(scope, 'integer')})`, ...enclosed()]),
  );
  return ['do', ...indent(lines), 'end'];
}
