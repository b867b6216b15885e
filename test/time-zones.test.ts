import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { cLua, missingOracle, perilune, runCommand } from './support/processes.js';

const SCRIPT = `
  for day = 0, 730, 3 do print(os.date('%F %T %z %Z', 1700000000 + day * 86400)) end
  for hour = 0, 47 do print(os.date('%F %T', 1711800000 + hour * 3600)) end
  print(os.time { year = 2024, month = 7, day = 1 })
  for _, year in ipairs { 1, 24, 99, 100 } do print(os.date('!%Y %j %a', (year - 1970) * 31556952 + 1e6)) end`;

const run = (command, TZ, script = SCRIPT) => runCommand(command, ['-e', script], { env: { TZ } });

/** Takes the arguments of a command, and runs the script in a sandbox with the default host. */
const embedded = (jit) => [
  process.execPath,
  fileURLToPath(new URL('support/embedded.js', import.meta.url)),
  jit,
];

describe('TZ', () => {
  test
    .skipIf(missingOracle('5.4'))
    .each([
      '',
      'JST-9',
      'EST5EDT,M3.2.0,M11.1.0',
      ':America/New_York',
      'XYZ-3:30',
      '<-03>3',
      'CET-1CEST,M3.5.0,M10.5.0/3',
      'AEST-10AEDT,M10.1.0,M4.1.0/3',
      'AAA2BBB,J60/1,300',
    ])('%j means what it does to C Lua', (zone) => {
    const expected = run(cLua('5.4'), zone);
    expect(run(perilune('5.4', 'off'), zone)).toEqual(expected);
    expect(run(embedded('always'), zone)).toEqual(expected);
  });

  test('a zone that is not known is an error, for local time only', () => {
    const script = "print(os.date('!%H', 0), pcall(os.date, '%H', 0))";
    expect(run(perilune('5.4', 'off'), 'Mars/Olympus', script).stdout).toBe(
      "00\tfalse\tunknown time zone 'Mars/Olympus'\n",
    );
  });

  test.each(['off', 'always'])('a sandbox is not told what the process has for it, jit %s', (jit) => {
    const script = `print(os.date('!%H', 0), pcall(os.date, '%H', 0))
      print(pcall(os.time, { year = 2000, month = 1, day = 1 }))`;
    const failure = "false\tunknown time zone in the process's TZ\n";
    expect(run(embedded(jit), 'Bogus/Zone', script).stdout).toBe(`00\t${failure}${failure}`);
  });
});
