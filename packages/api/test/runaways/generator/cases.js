// A case depends on its seed and its number alone. Dialects, tiers and subjects take turns, and the rest is drawn.

import { OPERANDS, STRUCTURES } from './operands.js';
import { subjectsOf, VERSIONS } from './subjects.js';

const CONFIGURATIONS = VERSIONS.flatMap((version) => ['off', 'always'].map((jit) => ({ version, jit })));

const SMALL = { bytes: 2 ** 16, items: 2 ** 11 };

/** Brief cases show work that nothing charges, small ones reach the memory limit, and large ones show long steps. */
export const SCALES = {
  brief: { ...SMALL, limits: { memory: 2 ** 20, time: 10, instructions: 6000 } },
  small: { ...SMALL, limits: { memory: 2 ** 20, time: 5, instructions: 300_000 } },
  large: { bytes: 2 ** 22, items: 2 ** 17, limits: { memory: 2 ** 25, time: 20 } },
};

/** Operands with which no step can be long, to compare a slow case with. */
export const TINY = { bytes: 2 ** 8, items: 2 ** 4 };

const CASES_PER_SMALL = 5;
const CASES_PER_LARGE = 500;

const KEEP = 'KEPT[#KEPT + 1] = r';

const FORMS = {
  once: (step) => `${step} return r`,
  'in a loop': (step) => `while true do ${step} end`,
  'in a loop that catches errors': (step) =>
    `local function step(...) ${step} end while true do r, MESSAGE = pcall(step, ...) end`,
  'in loops of one round': (step) => `while true do for _ = 1, 1 do ${`${step} `.repeat(8)} end end`,
  'keeping the results': (step) => `while true do ${step} ${KEEP} end`,
  'fed its own result': (step) => `while true do ${step} a = r end`,
  'in a straight line': (step) => `${step} ${KEEP} `.repeat(8),
  'ever deeper': (step) =>
    `local function dive(...) ${step} local held = r dive(...) return held end dive(...)`,
  'in a coroutine': (step) => `return coroutine.wrap(function(...) ${step} error(r) end)(...)`,
  'across calls': (step) => `${step} ${KEEP}`,
};

/** Enough for results of an operand's size to pass the memory limit several times over. */
const MANY_CALLS = 60;

function randomOf(seed, number) {
  let state = Math.imul(seed, 0x2c1b3c6d) ^ Math.imul(number, 0x297a2d39);
  return (count) => {
    state = (state + 0x9e3779b9) | 0;
    let word = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
    return ((word ^ (word >>> 16)) >>> 0) % count;
  };
}

/** So many cases in a row try every subject in every dialect on both tiers. */
export function casesPerRound() {
  return CONFIGURATIONS.length * Math.max(...VERSIONS.map((version) => subjectsOf(version).length));
}

export function caseOf(seed, number) {
  const random = randomOf(seed, number);
  const pick = (choices) => choices[random(choices.length)];
  const { version, jit } = CONFIGURATIONS[number % CONFIGURATIONS.length];
  const subjects = subjectsOf(version);
  const subject = subjects[Math.floor(number / CONFIGURATIONS.length) % subjects.length];
  // Operators want two operands of a kind.
  const anyType = () => pick([...Object.keys(OPERANDS), 'string', 'number', 'table']);
  const usual = anyType();
  const operands = [0, 1, 2, 3, 4].map((position) => {
    const expected = subject.types[position]?.length > 0 ? pick(subject.types[position]) : undefined;
    const isOdd = random(expected === undefined ? 3 : 12) === 0;
    return pick(OPERANDS[isOdd ? anyType() : (expected ?? usual)]);
  });
  const statement = pick(subject.statements);
  const form = pick(Object.keys(FORMS));
  const spread = statement.includes('...') ? pick(['A', 'B']) : undefined;
  const body = `local a, b, c, d, e, r = A, B, C, D, E ${subject.opening} ${FORMS[form](`do ${statement} end`)}`;
  const usesStructure = /\b(S|KEY)\b/.test(`${operands} ${statement}`);
  return {
    subject: subject.name,
    form,
    version,
    jit,
    scale: random(CASES_PER_LARGE) === 0 ? 'large' : random(CASES_PER_SMALL) === 0 ? 'small' : 'brief',
    structure: usesStructure ? pick(Object.keys(STRUCTURES)) : undefined,
    setup: [
      ...operands.map((operand, position) => `${'ABCDE'[position]} = ${operand}`),
      ...(spread === undefined ? [] : [`SPREAD = spread(${spread})`]),
    ],
    source: spread === undefined ? body : `return (function(...) ${body} end)(unpack(SPREAD))`,
    calls: form === 'across calls' ? MANY_CALLS : 1,
  };
}
