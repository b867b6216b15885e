// The build shortens some names of members. The other tests run the sources, so these compare the two.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import * as compiler from '@perilune/compiler';
import * as lexer from '@perilune/lexer';
import * as parser from '@perilune/parser';
import * as luaparse from '@perilune/parser/luaparse';
import { expect, test } from 'vitest';
import { SHORTENED } from '../scripts/short-names.ts';

test.each(['lexer', 'parser', 'compiler'])('no public member of the %s is shortened', (name) => {
  const report = readFileSync(`test/packages/reports/${name}.md`, 'utf8');
  const members = [...report.matchAll(/^\s+(?:readonly |get )?(\w+)\??[:(<]/gm)].map(([, member]) => member);
  expect(members.length).toBeGreaterThan(20);
  expect(members.filter((member) => SHORTENED.includes(member))).toEqual([]);
});

/** Unlike an import, this leads no package to the sources of another. */
const require = createRequire(import.meta.url);
const builtEntry = (name, entry = 'index') => require(`../packages/${name}/dist/${entry}.cjs`);

const USES = {
  tokenize: (kit, source, version) => kit.tokenize(source, { version, comments: true, tolerant: true }),
  parse: (kit, source, version) => kit.parse(source, { version, recover: true }),
  print: (kit, source, version) => kit.print(kit.parse(source, { version })),
  rewrite: (kit, source, version) =>
    kit.rewrite(source, { Identifier: ({ name }) => kit.build.identifier(`${name}_`) }, { version }),
  scopes: (kit, source, version) =>
    kit.analyzeScopes(kit.parse(source, { version })).globals.map(({ node }) => node),
  compile: (kit, source, version) => kit.compile(source, { version }),
  luaparse: (kit, source) => kit.luaparse.parse(source, { luaVersion: '5.3', scope: true, locations: true }),
};

function outcomeOf(work) {
  try {
    return JSON.stringify(work(), (_, value) => (typeof value === 'bigint' ? `${value}` : value));
  } catch (error) {
    return `${error.name}: ${error.message}`;
  }
}

const programs = readdirSync('bench/programs')
  .filter((name) => name.endsWith('.lua'))
  .map((name) => readFileSync(`bench/programs/${name}`, 'utf8'));
const sources = [
  ...programs.slice(0, 4),
  'global a <const> do goto x local y ::x:: ::z:: end goto z return 1LL, "\\u{41}é", function(...t) return ... end',
  'for i = 1, 2 do if i then goto next end break ::next:: end local k <const> = 0x.8p1 k = "\\400',
];

test.each(Object.entries(USES))('the built packages %s as the sources do', (_, use) => {
  const kit = { ...lexer, ...parser, ...compiler, luaparse };
  const built = {
    ...builtEntry('lexer'),
    ...builtEntry('parser'),
    ...builtEntry('compiler'),
    luaparse: builtEntry('parser', 'luaparse'),
  };
  for (const source of sources) {
    for (const version of ['5.1', '5.4', '5.5', 'luajit']) {
      expect(outcomeOf(() => use(built, source, version))).toBe(outcomeOf(() => use(kit, source, version)));
    }
  }
  expect(outcomeOf(() => use(built, programs[0], '5.4'))).not.toMatch(/^\w*Error:/);
});
