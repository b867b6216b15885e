import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { tokenize } from '@perilune/lexer';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { randomProgram } from './programs';
import { fixture, fuzzing, hasCommand, VERSIONS, verdict } from './support';

const folder = mkdtempSync(join(tmpdir(), 'perilune-compiler-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** Moves, copies and deletes lines and tokens. Whole lines keep much of the result valid. */
function mutate(source, edits, version) {
  let text = source;
  for (const [byLine, from, to, removed, copies] of edits) {
    const pieces = byLine
      ? text.split(/(?<=\n)/)
      : tokenize(text, { version, whitespace: true, comments: true, tolerant: true }).map(({ raw }) => raw);
    pieces.splice(to % pieces.length, removed, copies ? pieces[from % pieces.length] : '');
    text = pieces.join('');
  }
  return text;
}

describe.each(VERSIONS)('Lua %s', (version) => {
  test('random programs compile to valid bytecode', () => {
    const property = fc.property(fc.nat(), (seed) => {
      expect(verdict(randomProgram(seed, version), { version })).toBe('ok');
    });
    fc.assert(property, fuzzing(20));
  });

  test.skipIf(!hasCommand(`luac${version}`))(
    'mutated source is accepted exactly when luac accepts it',
    () => {
      const program = fc.nat().map((seed) => randomProgram(seed, version));
      const sources =
        version === '5.4' ? fc.oneof(program, fc.constant(fixture('tour.lua').toString())) : program;
      const edit = fc.tuple(fc.boolean(), fc.nat(), fc.nat(), fc.nat(1), fc.boolean());
      const property = fc.property(
        sources,
        fc.array(edit, { minLength: 1, maxLength: 2 }),
        (source, edits) => {
          const mutant = mutate(source, edits, version);
          const file = join(folder, 'mutant.lua');
          writeFileSync(file, mutant);
          const { status, stderr } = spawnSync(`luac${version}`, ['-p', file], { encoding: 'utf8' });
          const ours = verdict(mutant, { version });
          expect(ours === 'ok', `${ours}\n${stderr}`).toBe(status === 0);
        },
      );
      fc.assert(property, fuzzing(30));
    },
  );
});
