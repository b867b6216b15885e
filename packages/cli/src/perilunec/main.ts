import { readFileSync, writeFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { getSystemErrorMap } from 'node:util';
import { compile } from '@perilune/compiler';
import {
  BytecodeError,
  disassemble,
  dump,
  FORMAT_VERSION,
  isBinaryChunk,
  type Prototype,
  undump,
} from '@perilune/compiler/bytecode';
import { ParseError, tokenize } from '@perilune/lexer';
import { readableText } from '@perilune/lexer/internal';
import { parse } from '@perilune/parser';
import { version as release } from '../../package.json';
import { combine } from './combine';
import { writeJson } from './json';
import { CommandError, type Options, parseOptions, STANDARD_STREAM, USAGE, UsageError } from './options';

const LINE_FEED = 10;

interface Input {
  /** How messages name it. */
  readonly label: string;
  readonly chunkName: string;
  readonly bytes: Uint8Array;
}

/** Runs `perilunec` with its arguments, and returns the exit code. */
export async function main(words: readonly string[]): Promise<number> {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader that has seen enough, such as `head`, needs no message.
    if (error.code !== 'EPIPE') complain(`cannot write to stdout: ${reasonOf(error)}`);
    process.exit(1);
  });
  try {
    return (await run(parseOptions(words))) ? 0 : 1;
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    complain(error.message);
    if (error instanceof UsageError) process.stderr.write(USAGE);
    return 1;
  }
}

async function run(options: Options): Promise<boolean> {
  if (options.showsVersion) {
    print(`Perilune ${release} (Lua ${options.version ?? '5.4'}, bytecode format ${FORMAT_VERSION})\n`);
  }
  if (options.showsHelp) print(USAGE);
  if (options.showsHelp || options.files.length === 0) return true;
  const chunks: Prototype[] = [];
  let succeeded = true;
  for (const file of options.files) {
    let input: Input | undefined;
    try {
      input = await read(file);
      if (options.json) printJson(input, options);
      else chunks.push(load(input, options));
    } catch (error) {
      report(error, input, options);
      succeeded = false;
    }
  }
  if (succeeded && !options.json) emit(chunks, options);
  return succeeded;
}

async function read(file: string): Promise<Input> {
  const isFile = file !== STANDARD_STREAM;
  const label = isFile ? file : 'stdin';
  try {
    const bytes = isFile ? readFileSync(file) : await buffer(process.stdin);
    return { label, chunkName: `${isFile ? '@' : '='}${label}`, bytes };
  } catch (error) {
    throw new CommandError(`cannot open ${label}: ${reasonOf(error)}`);
  }
}

/** The binary chunk that a file holds, perhaps after a `#` line, if it does. */
function binaryChunkOf({ bytes }: Input): Uint8Array | undefined {
  const rest = String.fromCharCode(bytes[0]) === '#' ? bytes.subarray(bytes.indexOf(LINE_FEED) + 1) : bytes;
  return isBinaryChunk(rest) ? rest : undefined;
}

function load(input: Input, { version }: Options): Prototype {
  const binary = binaryChunkOf(input);
  if (binary === undefined) return compile(input.bytes, { name: input.chunkName, version });
  const chunk = undump(binary);
  if (version !== undefined && chunk.version !== version) {
    throw new CommandError(`${input.label}: compiled for Lua ${chunk.version}, not ${version}`);
  }
  return chunk;
}

function printJson(input: Input, { json, version }: Options): void {
  if (binaryChunkOf(input))
    throw new CommandError(`${input.label}: '${json}' needs source, not a binary chunk`);
  if (json === '--ast') {
    writeJson(parse(input.bytes, { version }), print);
  } else {
    const tokens = tokenize(input.bytes, { version, comments: true });
    for (const token of tokens) token.raw = readableText(token.raw);
    writeJson(tokens, print);
  }
}

function emit(chunks: readonly Prototype[], { listing, output, strip }: Options): void {
  if (listing === 0 && output === undefined) return;
  const chunk = combine(chunks);
  if (listing > 0) print(disassemble(chunk, { full: listing > 1 }));
  if (output === undefined) return;
  const bytes = dump(chunk, { strip });
  try {
    if (output === STANDARD_STREAM) process.stdout.write(bytes);
    else writeFileSync(output, bytes);
  } catch (error) {
    throw new CommandError(`cannot write ${output}: ${reasonOf(error)}`);
  }
}

function report(error: unknown, input: Input | undefined, { version, json }: Options): void {
  if (error instanceof CommandError) {
    complain(error.message);
  } else if (input && error instanceof BytecodeError) {
    complain(`${input.label}: ${error.message}`);
  } else if (input && error instanceof ParseError) {
    // The parser finds every syntax error, but not the limits that only code generation meets.
    const all =
      json === '--tokens' ? [] : parse(input.bytes, { version, recover: true, comments: false }).errors;
    for (const each of all.length > 0 ? all : [error]) {
      const hint = each.hint === undefined ? '' : `\nhint: ${each.hint}`;
      complain(`${input.label}:${each.line}: ${each.message}\n${each.codeFrame()}${hint}`);
    }
  } else {
    throw error;
  }
}

function reasonOf(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message;
}

function print(text: string): void {
  process.stdout.write(text);
}

function complain(message: string): void {
  process.stderr.write(`perilunec: ${message}\n`);
}
