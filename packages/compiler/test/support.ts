import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compile, ParseError } from '@perilune/compiler';
import { disassemble, verify } from '@perilune/compiler/bytecode';

export const VERSIONS = ['5.1', '5.3', '5.4'] as const;

/** Property tests are quick by default. FUZZ_RUNS and FUZZ_SEED make them longer or different. */
export function fuzzing(defaultRuns) {
  return { numRuns: Number(process.env.FUZZ_RUNS ?? defaultRuns), seed: Number(process.env.FUZZ_SEED ?? 1) };
}

export function compileVerified(source, options = {}) {
  const prototype = compile(source, options);
  verify(prototype);
  return prototype;
}

/** The rows of a function's listing as `[line, instruction]`, without those of its children. */
export function rowsOf(prototype) {
  const [own] = disassemble(prototype).split('\n\n');
  const rows = [...own.matchAll(/^ +\d+ +\[(\d+|-)\] +(.*)$/gm)];
  return rows.map(([, line, text]) => [line, text.replace(/ +/g, ' ')]);
}

export function instructionsOf(prototype) {
  return rowsOf(prototype).map(([, text]) => text);
}

/** The error of a source, as `line: message`, or 'ok'. */
export function verdict(source, options = {}) {
  try {
    compileVerified(source, options);
    return 'ok';
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    return `${error.line}: ${error.messageBytes}`;
  }
}

export function hasCommand(command) {
  return spawnSync(command, ['-v']).status === 0;
}

export function luaFilesIn(folder) {
  if (folder === undefined || !existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.lua'))
    .sort()
    .map((name) => join(folder, name));
}

export function fixture(name) {
  return readFileSync(fileURLToPath(new URL(`fixtures/${name}`, import.meta.url)));
}

/** Joins `piece(0)` to `piece(count - 1)`. */
export function series(count, piece, separator = ' ') {
  return Array.from({ length: count }, (_, index) => piece(index)).join(separator);
}
