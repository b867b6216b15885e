import type { JitMode, LuaVersion } from '@perilune/vm/internal';

/** What `-e`, `-l` and `-W` ask for. They take effect in the order given. */
export interface Action {
  readonly option: 'e' | 'l' | 'W';
  readonly argument: string;
}

/** A command line. Its strings have one character per byte. */
export interface Options {
  version: LuaVersion;
  jit: JitMode;
  sandbox: boolean;
  instructions?: number;
  memory?: number;
  time?: number;
  readonly actions: Action[];
  isInteractive: boolean;
  showsVersion: boolean;
  showsHelp: boolean;
  ignoresVariables: boolean;
  /** The words that C Lua would have got, without its name. */
  readonly words: string[];
  /** The index in `words` of the script, if there is one. */
  script?: number;
}

export class UsageError extends Error {}

export const USAGE = `usage: perilune [options] [script [args]]
Available options are:
  -e stat   execute string 'stat'
  -i        enter interactive mode after executing 'script'
  -l mod    require library 'mod' into global 'mod'
  -l g=mod  require library 'mod' into global 'g'
  -v        show version information
  -E        ignore environment variables
  -W        turn warnings on
  --        stop handling options
  -         stop handling options and execute stdin
  --lua 5.1|5.3|5.4|5.5   the version of Lua (default 5.4)
  --jit off|auto|always   when to compile to JavaScript (default auto)
  --sandbox               allow no files, commands or environment
  --max-instructions N    stop after N instructions
  --max-memory BYTES      stop when live data passes BYTES (K, M or G may follow)
  --timeout MS            stop after MS milliseconds
  --help                  show this text
`;

const UNITS: Readonly<Record<string, number>> = { '': 1, K: 2 ** 10, M: 2 ** 20, G: 2 ** 30 };

function oneOf<Choice extends string>(flag: string, value: string, choices: readonly Choice[]): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw new UsageError(`'${flag}' needs one of ${choices.join(', ')}, not '${value}'`);
}

function positive(flag: string, value: string, units: Readonly<Record<string, number>> = { '': 1 }): number {
  const [, numeral, unit = ''] = /^(\d+(?:\.\d+)?(?:e\+?\d+)?)([a-z]?)$/i.exec(value) ?? [];
  const number = Math.ceil(Number(numeral) * units[unit.toUpperCase()]);
  if (number > 0) return number;
  throw new UsageError(`'${flag}' needs a positive number, not '${value}'`);
}

/** Perilune's own flags that take a value. */
const SETTINGS = new Map<string, (flag: string, value: string) => Partial<Options>>([
  ['--lua', (flag, value) => ({ version: oneOf(flag, value, ['5.1', '5.3', '5.4', '5.5'] as const) })],
  ['--jit', (flag, value) => ({ jit: oneOf(flag, value, ['off', 'auto', 'always'] as const) })],
  ['--max-instructions', (flag, value) => ({ instructions: positive(flag, value) })],
  ['--max-memory', (flag, value) => ({ memory: positive(flag, value, UNITS) })],
  ['--timeout', (flag, value) => ({ time: positive(flag, value) })],
]);

/** Takes one of Perilune's own flags, which `arg` does not show. False if the word is none. */
function takeOwnFlag(options: Options, word: string, rest: string[]): boolean {
  const [flag, attached] = word.split(/=(.*)/s);
  const setting = SETTINGS.get(flag);
  if (setting !== undefined) {
    const value = attached ?? rest.shift();
    if (value === undefined) throw new UsageError(`'${flag}' needs argument`);
    Object.assign(options, setting(flag, value));
  } else if (word === '--sandbox') {
    options.sandbox = true;
  } else if (word === '--help') {
    options.showsHelp = true;
  } else if (word === '--version') {
    options.showsVersion = true;
  } else {
    return false;
  }
  return true;
}

function takeLuaOption(options: Options, word: string, rest: string[]): void {
  const option = word[1];
  options.words.push(word);
  if (option === 'e' || option === 'l') {
    const argument = word.length > 2 ? word.slice(2) : rest.shift();
    if (argument === undefined || (word.length === 2 && argument[0] === '-' && options.version !== '5.1')) {
      throw new UsageError(`'${word}' needs argument`);
    }
    if (word.length === 2) options.words.push(argument);
    options.actions.push({ option, argument });
  } else if (word === '-W') {
    options.actions.push({ option: 'W', argument: '' });
  } else if (word === '-E') {
    options.ignoresVariables = true;
  } else if (word === '-i' || word === '-v') {
    options.showsVersion = true;
    options.isInteractive ||= word === '-i';
  } else {
    throw new UsageError(`unrecognized option '${word}'`);
  }
}

export function parseOptions(given: readonly string[], version: LuaVersion): Options {
  const options: Options = {
    version,
    jit: 'auto',
    sandbox: false,
    actions: [],
    isInteractive: false,
    showsVersion: false,
    showsHelp: false,
    ignoresVariables: false,
    words: [],
  };
  const rest = [...given];
  while (rest.length > 0 && rest[0][0] === '-' && rest[0] !== '-') {
    const word = rest.shift() as string;
    if (word === '--') {
      options.words.push(word);
      break;
    }
    if (!takeOwnFlag(options, word, rest)) takeLuaOption(options, word, rest);
  }
  if (rest.length > 0) options.script = options.words.length;
  for (const word of rest) options.words.push(word);
  return options;
}
