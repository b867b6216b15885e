import { Choices } from './choices.js';
import { block, indent } from './statements.js';
import { lateValue, usualValue } from './values.js';

/** The rounds before the first surprise, in which code grows hot, and those between later surprises. */
const WARM_ROUNDS = 300;
const ROUNDS_BETWEEN = 10;
const SURPRISES = 6;

const INPUTS = Object.entries({
  i: 'integer',
  j: 'integer',
  x: 'number',
  y: 'number',
  s: 'string',
  t: 'record',
  v: 'any',
}).map(([name, kind]) => ({ name, kind }));

/** These keep their values from round to round. */
const LASTING = [
  { name: 'upvalue', kind: 'integer' },
  { name: 'global', kind: 'number' },
];

const namesOf = (variables) => variables.map(({ name }) => name).join(', ');

/** Sets the inputs for one round: the usual values, and in a few late rounds some others. */
function inputLines(choose, version) {
  const lines = [
    'startRound(round)',
    `local ${namesOf(INPUTS)} = ${INPUTS.map(({ kind }) => usualValue(choose, kind, version)).join(', ')}`,
  ];
  for (let surprise = 0; surprise < SURPRISES; surprise++) {
    const changes = choose.several(1, 3, () => {
      const { name, kind } = choose.pick(INPUTS);
      return `${name} = ${lateValue(choose, kind, version)}`;
    });
    lines.push(`if round == ${WARM_ROUNDS + surprise * ROUNDS_BETWEEN} then ${changes.join('; ')} end`);
  }
  return lines;
}

/**
 * The program that a list of numbers stands for, to be run by harness.lua. Its random statements run
 * for hundreds of rounds: as a function that is called for each, or as a loop that is entered once.
 */
export function generateProgram(numbers, version) {
  const choose = new Choices(numbers);
  let names = 0;
  const canYield = choose.oneIn(3);
  const isLoop = choose.oneIn(3);
  const newName = (prefix) => `${prefix}${++names}`;
  const inputs = inputLines(choose, version);
  const body = [
    '  local list = { 1, 2.5, 3 }',
    '  do',
    ...indent(
      block({ choose, version, canYield, newName, variables: [...INPUTS, ...LASTING], depth: 0 }, 4, 9),
    ),
    '  end',
    `  note(${namesOf([...INPUTS, ...LASTING])})`,
  ];
  const run = canYield ? 'drive' : 'protect';
  const last = WARM_ROUNDS + SURPRISES * ROUNDS_BETWEEN;
  const asFunction = [
    `local function subject(${namesOf(INPUTS)}, ...)`,
    ...body,
    'end',
    `for round = 1, ${last} do`,
    ...indent([...inputs, `${run}(subject, ${namesOf(INPUTS)}, round, nil, x)`]),
    'end',
  ];
  // An error or a return leaves the loop, which is then entered again at the next round.
  const asLoop = [
    'local function subject(...)',
    `  for round = lastRound() + 1, ${last} do`,
    ...indent(indent(inputs)),
    ...indent(body),
    '  end',
    'end',
    `while lastRound() < ${last} do ${run}(subject, 1, nil, 2.5) end`,
  ];
  return ['local upvalue = 1', 'global = 0.5', ...(isLoop ? asLoop : asFunction)].join('\n');
}
