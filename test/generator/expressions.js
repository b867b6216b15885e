// Expressions are mostly of the kind asked for, so that programs run far before any error, and have no
// side effects, whose order Lua leaves open.
import { literal } from './values.js';

export const variable = ({ choose, variables }, kind) =>
  choose.pick(variables.filter((each) => each.kind === kind)).name;

export function expression(scope, kind, depth = 2) {
  const { choose, version } = scope;
  if (depth > 0 && !choose.oneIn(5)) {
    return COMPOUND[kind](scope, (inner) => expression(scope, inner, depth - 1));
  }
  if (kind === 'boolean') return variable(scope, 'any');
  if (choose.oneIn(3)) return literal(choose, kind, version);
  return variable(scope, kind === 'number' && choose.oneIn(3) ? 'integer' : kind);
}

function arithmetic(scope, operand, kind, operators) {
  const { choose, version } = scope;
  // In C Lua 5.1 a folded -0 changes the other zeros of its function, so one side is never constant.
  const sides = [version === '5.1' ? variable(scope, kind) : operand(kind), operand(kind)];
  const [left, right] = choose.oneIn(2) ? sides.reverse() : sides;
  return `(${left} ${choose.pick(operators)} ${right})`;
}

function bitwise(scope, operand) {
  const { choose, version } = scope;
  if (version === '5.1') {
    const name = choose.pick(['band', 'bor', 'bxor', 'lshift', 'rshift', 'arshift', 'rol']);
    return `bit.${name}(bounded(${operand('integer')}), bounded(${operand('integer')}))`;
  }
  const mask = () => choose.pick(['0xff', '0x7fffffff', '0xffffffff', '0x1fffffffffffff']);
  return choose.among(
    () => arithmetic(scope, operand, 'integer', ['&', '|', '~', '<<', '>>']),
    () => `(${operand('integer')} & ${mask()})`,
    () => `(${arithmetic(scope, operand, 'integer', ['*', '+', '-', '~'])} & ${mask()})`,
    () =>
      `(${operand('integer')} ${choose.pick(['<<', '>>'])} ${choose.pick([1, 8, 21, 31, 32, 33, 53, 63])})`,
    () => `(~${operand('integer')})`,
  );
}

// C Lua 5.4.4 miscompiles some conditionals that end in a constant, so these end in a variable.
const conditional = (scope, operand, kind) =>
  `(${operand('boolean')} and ${operand(kind)} or ${variable(scope, kind)})`;

const COMPOUND = {
  integer(scope, operand) {
    const { choose, version } = scope;
    const division = () => choose.pick(version === '5.1' ? ['%'] : ['%', '//']);
    const divisor = () => choose.pick([2, 7, -3, 256, 1000003, 2147483647, 4294967296]);
    return choose.among(
      () => arithmetic(scope, operand, 'integer', ['+', '-']),
      () => arithmetic(scope, operand, 'integer', ['*', '+']),
      () => bitwise(scope, operand),
      () => bitwise(scope, operand),
      () => `(${arithmetic(scope, operand, 'integer', ['*', '+'])} ${division()} ${divisor()})`,
      () => arithmetic(scope, operand, 'integer', choose.oneIn(4) ? [division()] : ['-', '*']),
      () => `(-${variable(scope, 'integer')})`,
      () => conditional(scope, operand, 'integer'),
      () => choose.pick(['#list', `#${variable(scope, 'string')}`, 'select("#", ...)']),
      () =>
        `(string.byte(${operand('string')}, small(${operand('integer')})) or ${variable(scope, 'integer')})`,
      () => `math.${choose.pick(['max', 'min'])}(${operand('integer')}, ${operand('integer')})`,
      () => `math.abs(${operand('integer')})`,
    );
  },

  number(scope, operand) {
    const { choose, version } = scope;
    return choose.among(
      () => arithmetic(scope, operand, 'number', ['+', '-', '*']),
      () => arithmetic(scope, operand, 'number', ['*', '/', '+']),
      () => arithmetic(scope, operand, 'number', version === '5.1' ? ['%', '/'] : ['%', '//', '/']),
      () => COMPOUND.integer(scope, operand),
      () => `(-${variable(scope, 'number')})`,
      // Other powers may differ in the last bit between maths libraries.
      // Only exact powers: C's `pow` is not always correctly rounded.
      () => choose.pick([`(small(${variable(scope, 'number')}) ^ 2)`, `(2 ^ small(${operand('number')}))`]),
      () => `math.${choose.pick(['floor', 'ceil', 'abs', 'sqrt'])}(${operand('number')})`,
      () => `math.${choose.pick(['max', 'min', 'fmod'])}(${operand('number')}, ${operand('number')})`,
      () => `${variable(scope, 'record')}${choose.pick(['.x', '.y', '[1]', '[2]'])}`,
      () => `(list[${operand('number')}] or ${variable(scope, 'number')})`,
      () => `(tonumber(${operand('string')}) or ${variable(scope, 'number')})`,
      () => conditional(scope, operand, 'number'),
    );
  },

  string(scope, operand) {
    const { choose } = scope;
    return choose.among(
      () => `(${operand('string')} .. ${operand('string')}):sub(-12)`,
      () => `(${variable(scope, 'string')} .. signless(${operand('number')})):sub(-24)`,
      () => `string.sub(${operand('string')}, small(${operand('integer')}), small(${operand('number')}))`,
      () => `${variable(scope, 'string')}:${choose.pick(['upper', 'reverse'])}()`,
      () => `type(${operand('any')})`,
      () => conditional(scope, operand, 'string'),
    );
  },

  boolean(scope, operand) {
    const { choose } = scope;
    const compare = (kind) =>
      `(${operand(kind)} ${choose.pick(['<', '<=', '>', '>=', '==', '~='])} ${operand(kind)})`;
    return choose.among(
      () => compare('integer'),
      () => compare('number'),
      () => compare(choose.pick(['number', 'string'])),
      () => `(${operand('any')} == ${operand('any')})`,
      () => `(not ${operand('boolean')})`,
      () => `(${operand('boolean')} ${choose.pick(['and', 'or'])} ${operand('boolean')})`,
      () => `(type(${operand('any')}) == "${choose.pick(['number', 'string', 'nil', 'table'])}")`,
    );
  },

  record(scope, operand) {
    const fields = [`x = ${operand('number')}`, `y = ${operand('number')}`];
    if (scope.choose.oneIn(3)) fields.reverse();
    return scope.choose.among(
      () => `{ ${fields.join(', ')}, ${operand('number')}, ${operand('integer')} }`,
      () => `inheriting({ ${fields[0]} }, ${literal(scope.choose, 'record')})`,
      () => conditional(scope, operand, 'record'),
    );
  },

  any(scope, operand) {
    const { choose } = scope;
    return choose.among(
      () => operand(choose.pick(['number', 'integer', 'string', 'boolean'])),
      () => `${variable(scope, 'record')}[${operand(choose.pick(['string', 'number']))}]`,
      () => `(select(${choose.pick([1, 2, 3])}, ...))`,
      () => `(${operand('any')} ${choose.pick(['and', 'or'])} ${variable(scope, 'any')})`,
    );
  },
};
