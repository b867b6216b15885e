import { expect, test } from 'vitest';
import { checkInferences, holds } from '../src/jit/checking';
import { integerType, STRING, tableType, typeOf } from '../src/jit/types';
import { EMPTY_SHAPE } from '../src/values/shape';
import { Table } from '../src/values/table';
import { Float } from '../src/values/value';
import { generatedBy, run } from './support';

test.each([
  ['a range', integerType(0, 31), [31], [32]],
  ['a negative zero', integerType(-1, 1), [0], [-0]],
  ['a string', STRING, ['1'], [1]],
  ['a shape', tableType(EMPTY_SHAPE), [new Table()], [Table.fromFields({ x: 1 })]],
  ['a float and its box', typeOf('float'), [new Float(2), 2], [2, 2]],
  ['a number without its box', typeOf('number', false), [undefined, 0.5, 1], [undefined, 0.5, 0]],
  ['halves', typeOf('wide', false), [undefined, -1, 5], [undefined, 2 ** 31, 5]],
])('the check of %s tells right from wrong', (_name, type, right, wrong) => {
  expect([holds(type, true, ...right), holds(type, true, ...wrong)]).toEqual([true, false]);
});

test('only the checking mode adds checks to generated code', () => {
  const source = 'local sum = 0 for i = 1, 500 do sum = sum + i end return sum';
  const size = () =>
    generatedBy(() => expect(run(source, { jit: 'always' })).toEqual([125250])).join().length;
  const problems = [];
  checkInferences((problem) => problems.push(problem));
  const checked = size();
  checkInferences(undefined);
  expect(checked).toBeGreaterThan(size());
  expect(problems).toEqual([]);
});
