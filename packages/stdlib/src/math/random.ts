// xoshiro256**, as Lua 5.4 specifies it, on the 32-bit halves of its four words. Lua 5.1 and 5.3 leave the
// generator to the C library, so they get this one too.

import {
  argumentError,
  checkInteger,
  checkNumber,
  dialectFloat,
  exactInteger,
  fieldNamed,
  highHalf,
  type Integer,
  integer,
  joinHalves,
  libraryError,
  lowHalf,
  MAX_INTEGER,
  MIN_INTEGER,
  machine,
  native,
  none,
  pair,
  type State,
  Table,
  toDouble,
  toInteger,
  type Value,
} from '@perilune/vm/internal';
import { checkPosition } from '../table/access';

/** In the registry: a list of the eight halves, high before low, or before its first use just a seed. */
const GENERATOR = fieldNamed('_RANDOM');
const HALVES = 8;

/** The first outputs after seeding are thrown away. */
const WARM_UP = 16;

/** The halves of the latest output. */
const output = { high: 0, low: 0 };

/** The high half of `(high, low) + (high, low) << shift`, whose low half is `sum`. */
function highOfMultiple(high: number, low: number, shift: number, sum: number): number {
  // Without a branch, which on random bits would be mispredicted half the time.
  const addend = low << shift;
  const carry = ((low & addend) | ((low | addend) & ~sum)) >>> 31;
  return (high + ((high << shift) | (low >>> (32 - shift))) + carry) | 0;
}

function advance(halves: number[]): void {
  const high0 = halves[1];
  const low0 = halves[2];
  const high1 = halves[3];
  const low1 = halves[4];
  const high2 = halves[5] ^ high0;
  const low2 = halves[6] ^ low0;
  const high3 = halves[7] ^ high1;
  const low3 = halves[8] ^ low1;

  // The output is the second word times 5, rotated left by 7, times 9.
  const lowTimes5 = Math.imul(low1, 5);
  const highTimes5 = highOfMultiple(high1, low1, 2, lowTimes5);
  const high = (highTimes5 << 7) | (lowTimes5 >>> 25);
  const low = (lowTimes5 << 7) | (highTimes5 >>> 25);
  output.low = Math.imul(low, 9);
  output.high = highOfMultiple(high, low, 3, output.low);

  halves[1] = high0 ^ high3;
  halves[2] = low0 ^ low3;
  halves[3] = high1 ^ high2;
  halves[4] = low1 ^ low2;
  halves[5] = high2 ^ ((high1 << 17) | (low1 >>> 15));
  halves[6] = low2 ^ (low1 << 17);
  halves[7] = (low3 << 13) | (high3 >>> 19);
  halves[8] = (high3 << 13) | (low3 >>> 19);
}

function store(halves: readonly number[]): number[] {
  const table = Table.fromList(halves);
  machine.state.registry.setString(GENERATOR.key, table);
  return table.array as number[];
}

function seed(one: Integer, other: Integer): number[] {
  const halves = store([highHalf(one), lowHalf(one), 0, 0xff, highHalf(other), lowHalf(other), 0, 0]);
  for (let round = 0; round < WARM_UP; round++) advance(halves);
  return halves;
}

/** A copy of a state may have the list in the hash part of its table. */
function moveToArray(list: Table): number[] {
  return store(Array.from({ length: HALVES }, (_, index) => lowHalf(toInteger(list.get(index + 1)) ?? 0)));
}

function generator(): number[] {
  const stored = machine.state.registry.getField(GENERATOR);
  if (!(stored instanceof Table)) return seed(Number.isSafeInteger(stored) ? (stored as number) : 0, 0);
  return stored.array.length > HALVES ? (stored.array as number[]) : moveToArray(stored);
}

function arbitrarySeed(): number {
  return Math.floor(Math.random() * Number.MAX_SAFE_INTEGER);
}

/** Lua 5.4 starts each state with another sequence. Choosing it now lets a copy of the state share it. */
export function chooseSeed(state: State): void {
  if (state.dialect.version >= '5.4') state.registry.setString(GENERATOR.key, arbitrarySeed());
}

/** All the bits up to the highest one of a half. */
function maskOf(half: number): number {
  return half === 0 ? 0 : (-1 >>> Math.clz32(half)) | 0;
}

/** An integer from `least` to `most`, from the latest output and as many more as it takes to be fair. */
function project(halves: number[], least: Integer, most: Integer): Integer {
  if (typeof least === 'number' && typeof most === 'number' && most - least <= 0x7fffffff) {
    const span = most - least;
    const mask = maskOf(span);
    while ((output.low & mask) > span) advance(halves);
    return least + (output.low & mask);
  }
  const span = BigInt(most) - BigInt(least);
  if (span > MAX_INTEGER && machine.state.dialect.version === '5.3') {
    throw argumentError(1, 'interval too large');
  }
  const width = span === 0n ? 0 : span.toString(2).length;
  for (; ; advance(halves)) {
    const offset = BigInt.asUintN(width, BigInt(joinHalves(output.high, output.low)));
    if (offset <= span) return integer(BigInt(least) + offset);
  }
}

export const random = native('math.random', (one, other) => {
  const count = machine.argumentCount;
  const halves = generator();
  advance(halves);
  if (count === 0)
    return dialectFloat(((output.high >>> 0) * 0x200000 + (output.low >>> 11)) / 0x20000000000000);
  if (count > 2) throw libraryError('wrong number of arguments');
  const least = count === 1 ? 1 : checkPosition(one, 1);
  const most = count === 1 ? checkPosition(one, 1) : checkPosition(other, 2);
  if (least <= most) return project(halves, least, most);
  if (count === 1 && most === 0 && machine.state.dialect.version >= '5.4')
    return joinHalves(output.high, output.low);
  throw argumentError(machine.hasIntegers ? 1 : count, 'interval is empty');
});

/** A float that is no integer is cut off, as a C cast does it. */
function checkSeed(value: Value): Integer {
  const number = checkNumber(value, 1);
  return exactInteger(number) ?? exactInteger(Math.trunc(toDouble(number))) ?? MIN_INTEGER;
}

export const randomseed = native('math.randomseed', (one, other) => {
  const isLatest = machine.state.dialect.version >= '5.4';
  const isArbitrary = isLatest && machine.argumentCount === 0;
  const first = isArbitrary ? arbitrarySeed() : checkSeed(one);
  const second = isLatest && other !== undefined ? checkInteger(other, 2) : 0;
  seed(first, second);
  return isLatest ? pair(first, second) : none();
});
