// The functions whose results are floats.

import {
  checkDouble,
  checkInteger,
  dialectFloat,
  lowHalf,
  machine,
  type NativeFunction,
  type NativeOptions,
  native,
  pair,
  power,
} from '@perilune/vm/internal';

function unary(name: string, compute: (value: number) => number, options?: NativeOptions): NativeFunction {
  return native(`math.${name}`, (value) => dialectFloat(compute(checkDouble(value, 1))), options);
}

function binary(name: string, compute: (left: number, right: number) => number): NativeFunction {
  return native(name, (left, right) => {
    // C Lua, as compiled, looks at the second argument first.
    const second = checkDouble(right, 2);
    return dialectFloat(compute(checkDouble(left, 1), second));
  });
}

export const sqrt = unary('sqrt', Math.sqrt, { intrinsic: 'sqrt' });
export const sin = unary('sin', Math.sin, { intrinsic: 'sin' });
export const cos = unary('cos', Math.cos, { intrinsic: 'cos' });
export const exp = unary('exp', Math.exp, { intrinsic: 'exp' });
export const tan = unary('tan', Math.tan);
export const asin = unary('asin', Math.asin);
export const acos = unary('acos', Math.acos);
export const sinh = unary('sinh', Math.sinh);
export const cosh = unary('cosh', Math.cosh);
export const tanh = unary('tanh', Math.tanh);
export const log10 = unary('log10', Math.log10);
export const rad = unary('rad', (angle) => angle * (Math.PI / 180));
export const deg = unary('deg', (angle) =>
  machine.hasIntegers ? angle * (180 / Math.PI) : angle / (Math.PI / 180),
);
export const pow = native('math.pow', (base, exponent) =>
  dialectFloat(power(checkDouble(base, 1), checkDouble(exponent, 2))),
);

export const atan = native('math.atan', (y, x) =>
  dialectFloat(Math.atan2(checkDouble(y, 1), x === undefined ? 1 : checkDouble(x, 2))),
);
export const oldAtan = unary('atan@5.1', Math.atan);
export const oldAtan2 = binary('math.atan2@5.1', Math.atan2);
export const oldPow = binary('math.pow@5.1', power);

export const log = native(
  'math.log',
  (value, radix) => {
    const double = checkDouble(value, 1);
    if (radix === undefined || !machine.hasIntegers) return dialectFloat(Math.log(double));
    const base = checkDouble(radix, 2);
    if (base === 2) return dialectFloat(Math.log2(double));
    return dialectFloat(base === 10 ? Math.log10(double) : Math.log(double) / Math.log(base));
  },
  { intrinsic: 'log' },
);

const bits = new DataView(new ArrayBuffer(8));

/** 2^exponent, for an exponent from -1022 to 1023. */
function powerOfTwo(exponent: number): number {
  bits.setUint32(0, (exponent + 1023) << 20);
  bits.setUint32(4, 0);
  return bits.getFloat64(0);
}

/** A number as a fraction from 0.5 up to 1, and a power of two. */
function split(value: number): [fraction: number, exponent: number] {
  if (value === 0 || !Number.isFinite(value)) return [value, 0];
  const lift = Math.abs(value) < 1e-300 ? 64 : 0;
  bits.setFloat64(0, value * powerOfTwo(lift));
  const top = bits.getUint16(0);
  bits.setUint16(0, (top & 0x800f) | (1022 << 4));
  return [bits.getFloat64(0), ((top >> 4) & 0x7ff) - 1022 - lift];
}

export const frexp = native('math.frexp', (value) => {
  const [fraction, exponent] = split(checkDouble(value, 1));
  return pair(dialectFloat(fraction), exponent);
});

export const ldexp = native('math.ldexp', (value, shift) => {
  if (!machine.hasIntegers) checkInteger(shift, 2);
  const [fraction, exponent] = split(checkDouble(value, 1));
  const total = Math.max(Math.min(exponent + lowHalf(checkInteger(shift, 2)), 2000), -2000);
  // The first product is exact, so the result is rounded only once.
  return dialectFloat(fraction * powerOfTwo(total >> 1) * powerOfTwo(total - (total >> 1)));
});
