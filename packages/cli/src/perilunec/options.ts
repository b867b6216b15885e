import type { LuaVersion } from '@perilune/lexer';

const DEFAULT_OUTPUT = 'luac.out';

/** As a file name: standard input or output. */
export const STANDARD_STREAM = '-';

export const USAGE = `usage: perilunec [options] [filenames]
Available options are:
  -l             list (use -l -l for full listing)
  -o name        output to file 'name' (default is "${DEFAULT_OUTPUT}"; - is stdout)
  -p             parse only
  -s             strip debug information
  -v             show version information
  --lua version  compile for Lua 5.1, 5.3, 5.4 or 5.5 (default is 5.4)
  --ast          print each file's syntax tree as a line of JSON
  --tokens       print each file's tokens as a line of JSON
  -h, --help     show this help
  --             stop handling options
  -              stop handling options and process stdin
`;

/** A failure that ends the command with its message. */
export class CommandError extends Error {}

/** A failure that the usage should follow. */
export class UsageError extends CommandError {}

export interface Options {
  /** How often `-l` was given. */
  listing: number;
  /** Undefined under `-p`. */
  output: string | undefined;
  strip: boolean;
  showsVersion: boolean;
  showsHelp: boolean;
  version: LuaVersion | undefined;
  json: '--ast' | '--tokens' | undefined;
  files: string[];
}

export function parseOptions(words: readonly string[]): Options {
  const options: Options = {
    listing: 0,
    output: DEFAULT_OUTPUT,
    strip: false,
    showsVersion: false,
    showsHelp: false,
    version: undefined,
    json: undefined,
    files: [...words],
  };
  const { files: rest } = options;
  let parsesOnly = false;
  while (rest[0]?.startsWith('-') && rest[0] !== STANDARD_STREAM) {
    const word = rest.shift() as string;
    if (word === '--') break;
    if (word === '-l') options.listing++;
    else if (word === '-o') options.output = outputOf(rest.shift());
    else if (word === '-p') parsesOnly = true;
    else if (word === '-s') options.strip = true;
    else if (word === '-v') options.showsVersion = true;
    else if (word === '-h' || word === '--help') options.showsHelp = true;
    else if (word === '--lua') options.version = versionOf(rest.shift());
    else if (word.startsWith('--lua=')) options.version = versionOf(word.slice('--lua='.length));
    else if (word !== '--ast' && word !== '--tokens') throw new UsageError(`unrecognized option '${word}'`);
    else if ((options.json ?? word) === word) options.json = word;
    else throw new UsageError("'--ast' and '--tokens' cannot be used together");
  }
  if (options.json && (options.listing > 0 || options.strip || options.output !== DEFAULT_OUTPUT)) {
    throw new UsageError(`'${options.json}' makes no bytecode, so it cannot be used with '-l', '-o' or '-s'`);
  }
  // As in luac, `-l` or `-p` alone looks at the previous output.
  if (rest.length === 0 && !options.json && (options.listing > 0 || parsesOnly)) {
    rest.push(DEFAULT_OUTPUT);
    parsesOnly = true;
  }
  if (parsesOnly) options.output = undefined;
  if (rest.length === 0 && !options.showsVersion && !options.showsHelp) {
    throw new UsageError('no input files given');
  }
  return options;
}

function outputOf(word: string | undefined): string {
  if (!word || (word.startsWith('-') && word !== STANDARD_STREAM))
    throw new UsageError("'-o' needs argument");
  return word;
}

function versionOf(word: string | undefined): LuaVersion {
  if (word === '5.1' || word === '5.3' || word === '5.4' || word === '5.5') return word;
  throw new UsageError("'--lua' needs 5.1, 5.3, 5.4 or 5.5");
}
