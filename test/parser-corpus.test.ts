import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { analyzeScopes, parse, print } from '@perilune/parser';
import { describe, expect, test } from 'vitest';
import { expectWellFormed, shape } from '../packages/parser/test/support';

// LUA_CORPUS_54, LUA_CORPUS_53 and LUA_CORPUS_51 each name one more folder, such as Lua's own test suite.
const folders = [
  ['5.4', fileURLToPath(new URL('../bench/programs', import.meta.url))],
  ['5.4', '/usr/share/lua/5.4/pl'],
  ['5.1', '/usr/share/lua/5.1/pl'],
  ...['5.4', '5.3', '5.1'].map((version) => [version, process.env[`LUA_CORPUS_${version.replace('.', '')}`]]),
].filter(([, folder]) => folder && existsSync(folder));

/** C Lua's instructions and constants for a source, without lines and addresses; undefined with no `luac`. */
function listing(input, version) {
  const { stdout, stderr, error } = spawnSync(`luac${version}`, ['-p', '-l', '-'], {
    input,
    maxBuffer: 2 ** 28,
  });
  if (error?.code === 'ENOENT') return undefined;
  expect(String(stderr)).toBe('');
  return stdout.toString('latin1').replace(/\t\[\d+\]|:\d+,\d+>|0x[\da-f]+/g, '');
}

describe.each(folders)('Lua %s in %s', (version, folder) => {
  test.each(readdirSync(folder).filter((name) => name.endsWith('.lua')))(
    '%s prints to the same program',
    (name) => {
      const source = readFileSync(join(folder, name));
      const tree = parse(source, { version });
      const printed = print(tree);
      const again = parse(printed, { version });
      expectWellFormed(tree);
      expect(analyzeScopes(tree).problems).toEqual([]);
      expect(shape(again)).toBe(shape(tree));
      expect(again.comments.map(({ raw }) => raw)).toEqual(tree.comments.map(({ raw }) => raw));
      expect(listing(printed, version)).toBe(listing(source, version));
    },
  );
});
