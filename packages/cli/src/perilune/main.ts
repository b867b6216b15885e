import { readFileSync, writeSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fromHostText } from '@perilune/stdlib/internal';
import type { LuaVersion } from '@perilune/vm/internal';
import { type Options, parseOptions, USAGE, UsageError } from './options';
import { PREFIX } from './output/reporting';
import { Session } from './session';

/** The arguments as bytes. Node replaces what is not UTF-8 in them, but Linux keeps the original. */
function argumentBytes(): string[] {
  const words = process.argv.slice(2);
  if (process.platform !== 'linux' || !words.some((word) => word.includes('\ufffd')))
    return words.map(fromHostText);
  return readFileSync('/proc/self/cmdline', 'latin1')
    .split('\0')
    .slice(-words.length - 1, -1);
}

/** A command whose name ends in a version, such as a link called `lua5.1`, starts in that version. */
function versionNamedBy(command: string): LuaVersion {
  return (/(5\.[1345])(\.js)?$/.exec(basename(command))?.[1] as LuaVersion | undefined) ?? '5.4';
}

/** A command that needs no `--lua` to start this version again. */
function interpreterFor(version: LuaVersion, command: string): string {
  if (version === versionNamedBy(command)) return command;
  return join(__dirname, '..', 'bin', version === '5.4' ? 'perilune.js' : `perilune${version}.js`);
}

async function run(): Promise<number> {
  const command = process.argv[1];
  let options: Options;
  try {
    options = parseOptions(argumentBytes(), versionNamedBy(command));
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    writeSync(2, `${PREFIX}${error.message}\n${USAGE}`, null, 'latin1');
    return 1;
  }
  if (!options.showsHelp)
    return new Session(options).run(fromHostText(interpreterFor(options.version, command)));
  writeSync(1, USAGE);
  return 0;
}

// The first use of Node's own `performance` loads a dozen modules, and only its clock is needed.
Object.defineProperty(globalThis, 'performance', { value: { now: () => process.uptime() * 1000 } });

run().then((code) => process.exit(code));
