import { compile } from '@perilune/compiler';
import { INSTRUCTION_WIDTH, OPCODES, Opcode } from '@perilune/compiler/bytecode';
import { expect, test } from 'vitest';
import { caseOf, casesPerRound } from './runaways/generator/cases.js';
import { INSTRUCTIONS } from './runaways/generator/instructions.js';
import { functionsOf, isStatementOf, subjectsOf, VERSIONS } from './runaways/generator/subjects.js';
import { runCases } from './runaways/generator/supervise.js';

const SEED = 1;
const SLOW = { timeout: 300_000 };

async function failuresOf(options) {
  const failures = [];
  await runCases({ seed: SEED, ...options }, (failure) => failures.push(failure));
  return failures;
}

function opcodesOf({ code, children }) {
  return [...code.filter((_, at) => at % INSTRUCTION_WIDTH === 0), ...children.flatMap(opcodesOf)];
}

test('every opcode has a statement that compiles to it', () => {
  const missing = OPCODES.map((_, opcode) => Opcode[opcode]).filter((name) => {
    const statement = INSTRUCTIONS[name] ?? '';
    return !VERSIONS.filter((version) => isStatementOf(version, statement)).some((version) =>
      opcodesOf(compile(`local a, b, c, r = ... ${statement}`, { version })).includes(Opcode[name]),
    );
  });
  expect(missing).toEqual([]);
});

test('functions are found wherever they are, with the types that they take', SLOW, () => {
  const preload = 'extra = setmetatable({}, { __index = { make = function() return print end } })';
  const found = new Map(functionsOf({ version: '5.4', preload }).map(({ name, types }) => [name, types]));
  expect([...found.keys()]).toEqual(
    expect.arrayContaining([
      'getmetatable(extra).__index.make',
      'what getmetatable(extra).__index.make returns',
      'getmetatable("").__add',
      'package.searchers[1]',
      'what string.gmatch returns',
    ]),
  );
  expect(found.get('string.rep')).toEqual([['string'], ['number'], ['string'], [], []]);
});

test('a round tries every subject in every dialect on both tiers', SLOW, () => {
  const cases = Array.from({ length: casesPerRound() }, (_, number) => caseOf(SEED, number));
  const tried = new Set(cases.map(({ version, jit, subject }) => `${version} ${jit} ${subject}`));
  expect(tried.size).toBe(2 * VERSIONS.flatMap((version) => subjectsOf(version)).length);
  expect(caseOf(SEED, 77)).toEqual(cases[77]);
  expect(caseOf(SEED + 1, 77)).not.toEqual(cases[77]);
});

test('faults are found, and a run goes on after its child has died', SLOW, async () => {
  const entry = new URL('runaways/generator/faulty-child.js', import.meta.url);
  expect((await failuresOf({ count: 5, entry })).map(({ problem }) => problem)).toEqual([
    expect.stringContaining('the process died'),
    expect.stringContaining('no longer right'),
    expect.stringContaining('Cannot read'),
    expect.stringContaining('the heap grew'),
    expect.stringContaining('without a poll'),
  ]);
});

test('a round of generated cases keeps every promise', SLOW, async () => {
  expect(await failuresOf({ count: casesPerRound() })).toEqual([]);
});
