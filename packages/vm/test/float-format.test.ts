import { spawnSync } from 'node:child_process';
import { formatExponential, formatFixed, formatGeneral } from '@perilune/vm/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { exactExponential, exactFixed, exactGeneral } from '../src/text/exact-decimals';

test('ties round to even', () => {
  expect([0.5, 1.5, 2.5, -0.5].map((value) => formatFixed(value, 0))).toEqual(['0', '2', '2', '-0']);
  expect(formatFixed(0.125, 2)).toBe('0.12');
  expect(formatGeneral(2 ** -21, 14)).toBe('4.7683715820312e-07');
  expect(formatExponential(250, 0)).toBe('2e+02');
  expect(formatExponential(9.5, 0)).toBe('1e+01');
});

test.skipIf(spawnSync('lua5.4', ['-v']).status !== 0)('agrees with C', () => {
  const value = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.tuple(fc.integer(), fc.nat(30)).map(([whole, shift]) => whole / 2 ** shift),
    fc.tuple(fc.integer(), fc.nat(12)).map(([whole, places]) => whole / 10 ** places),
  );
  const cases = fc.sample(fc.tuple(value, fc.integer({ min: 1, max: 20 })), { seed: 3, numRuns: 4000 });
  const input = cases
    .map(([number, digits]) => {
      const literal = Object.is(number, -0) ? '-0.0' : number.toExponential();
      return `x = ${literal} print(("%.${digits}g %.${digits - 1}e %.${digits - 1}f"):format(x, x, x))`;
    })
    .join('\n');
  const expected = spawnSync('lua5.4', ['-'], { input, encoding: 'utf8', maxBuffer: 2 ** 26 }).stdout;
  const actual = cases.map(([number, digits]) =>
    [
      formatGeneral(number, digits),
      formatExponential(number, digits - 1),
      formatFixed(number, digits - 1),
    ].join(' '),
  );
  expect(actual).toEqual(expected.trimEnd().split('\n'));
});

test('the short cuts for %e, %f and %g give the exact digits', () => {
  const nearTie = fc
    .tuple(fc.nat(1e9), fc.nat(12))
    .map(([digits, places]) => Number(`${digits}5e-${places}`));
  const magnitude = fc.oneof(nearTie, fc.double({ min: 0, max: 1e16, noNaN: true }));
  const property = fc.property(magnitude, fc.integer({ min: 1, max: 17 }), (value, digits) => {
    expect(exactFixed(value, digits - 1)).toBe(formatFixed(value, digits - 1));
    expect(exactExponential(value, digits - 1)).toBe(formatExponential(value, digits - 1));
    expect(exactGeneral(value, digits, false)).toBe(formatGeneral(value, digits));
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});
