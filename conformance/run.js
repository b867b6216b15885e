import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { LEDGER } from './ledger.js';
import { runFile, workingFiles } from './suite.js';

const PERILUNE = fileURLToPath(new URL('../packages/cli/bin/perilune.js', import.meta.url));
/** How many files must pass with no line skipped. */
const TARGETS = { 5.5: 21, 5.4: 22, 5.3: 20 };

const USAGE = `Usage: pnpm conformance DIR [options]

DIR is the \`testes\` folder of the Lua repository at v5.5.0, v5.4.8 or v5.3.6. It is not changed.

  --lua 5.5|5.4|5.3 the suite's dialect (default 5.4)
  --files A,B       only these files, such as gc,strings
  --jit A,B         of off, auto and always (default off,always)
  --timeout S       seconds for each file (default 120)
  --command NAME    run another interpreter, such as lua5.4, in place of perilune
  --verbose         show all the output of a file that fails`;

function readOptions() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      lua: { type: 'string', default: '5.4' },
      files: { type: 'string' },
      jit: { type: 'string', default: 'off,always' },
      timeout: { type: 'string', default: '120' },
      command: { type: 'string' },
      verbose: { type: 'boolean' },
      help: { type: 'boolean' },
    },
  });
  if (values.help) return undefined;
  if (positionals.length !== 1) throw new Error('Name the folder of the suite.');
  if (!Object.hasOwn(TARGETS, values.lua)) throw new Error(`There is no suite for Lua ${values.lua}.`);
  const seconds = Number(values.timeout);
  if (!Number.isInteger(seconds) || seconds < 1) throw new Error('--timeout takes whole seconds.');

  // pnpm runs scripts in the workspace's root, and leaves the caller's folder in INIT_CWD.
  const { INIT_CWD = '' } = process.env;
  const directory = resolve(INIT_CWD, positionals[0]);
  const chosen = values.files?.split(',').map((name) => name.replace(/(\.lua)?$/, '.lua'));
  const missing = ['all.lua', ...(chosen ?? [])].find((file) => !existsSync(join(directory, file)));
  if (missing) throw new Error(`${directory} has no ${missing}.`);

  const tiers = values.jit.split(',').map((jit) => {
    if (!['off', 'auto', 'always'].includes(jit)) throw new Error(`'${jit}' is not a mode of --jit.`);
    return { label: `jit ${jit}`, command: [process.execPath, PERILUNE, '--lua', values.lua, '--jit', jit] };
  });
  const modes = values.command ? [{ label: values.command, command: [values.command] }] : tiers;
  return { ...values, directory, seconds, modes, whole: !chosen, files: chosen ?? workingFiles(directory) };
}

/** Runs a file as it is and, if that fails, without the ledger's lines. Tells which of them passed. */
function judge(file, mode, { directory, seconds, lua, verbose }) {
  const attempt = (skipped, label) => {
    const result = runFile({ directory, file, command: mode.command, seconds, skipped });
    const columns = [
      file.padEnd(15),
      mode.label.padEnd(10),
      label.padEnd(11),
      `${result.seconds.toFixed(1)} s`.padStart(7),
    ];
    console.log([result.failure ? 'FAIL' : 'pass', ...columns, result.failure ?? ''].join('  ').trimEnd());
    if (result.failure && verbose) console.log(result.output);
    return !result.failure;
  };
  if (attempt([], 'unmodified')) return 'unmodified';
  const skipped = LEDGER[lua].filter((entry) => entry.file === file);
  return skipped.length > 0 && attempt(skipped, 'with ledger') ? 'ledger' : 'failed';
}

function main(options) {
  const { files, modes, lua, whole } = options;
  const verdicts = files.map((file) => modes.map((mode) => judge(file, mode, options)));
  const unmodified = files.filter((_, i) => verdicts[i].every((verdict) => verdict === 'unmodified'));
  const failed = files.filter((_, i) => verdicts[i].includes('failed'));
  const entries = LEDGER[lua].filter(({ file }) => files.includes(file));
  const lineCount = entries.reduce((sum, { lines: [first, last] }) => sum + last - first + 1, 0);

  console.log(
    `\nLua ${lua}; a file counts when it passes under ${modes.map(({ label }) => label).join(' and ')}.`,
  );
  console.log(
    `Unmodified: ${unmodified.length} of ${files.length}${whole ? ` (target: ${TARGETS[lua]})` : ''}`,
  );
  console.log(
    `With the ledger: ${files.length - failed.length} of ${files.length} (${lineCount} lines skipped)`,
  );
  for (const { file, lines, reason } of entries) {
    console.log(`  ${file}:${lines.join('-')}  ${reason}${unmodified.includes(file) ? ' (not needed)' : ''}`);
  }
  if (failed.length > 0) console.log(`Failing: ${failed.join(', ')}`);
  if (failed.length > 0 || (whole && unmodified.length < TARGETS[lua])) process.exitCode = 1;
}

try {
  const options = readOptions();
  if (options) main(options);
  else console.log(USAGE);
} catch (error) {
  console.error(`${error.message}\n\n${USAGE}`);
  process.exitCode = 2;
}
