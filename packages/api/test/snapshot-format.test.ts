// The files `*.v1.*` were written by the first release. Never write them again: they must always restore.

import { readdirSync, readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { defineModule, Lua, LuaCopyError } from '@perilune/api';
import {
  findContinuation,
  findNative,
  PARKED_CONTINUATIONS,
  STORED_CONTINUATIONS,
} from '@perilune/vm/internal';
import { expect, test } from 'vitest';
import { BOUND_HELPERS, HELPERS } from '../src/states/library';
import { seal, tryMutants } from './fixtures/damage.js';
import { CASES } from './fixtures/scenarios.js';

const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));

test.each(JSON.parse(String(fixture('scenarios.v1.json'))))(
  'format 1 restores: $title',
  ({ options, shown, gzipped }) => {
    for (const jit of ['off', 'always']) {
      const vm = Lua.restore(gunzipSync(Buffer.from(gzipped, 'base64')), { ...options, jit });
      expect(inspect(vm.call('check'), { breakLength: Number.POSITIVE_INFINITY })).toBe(shown);
    }
  },
);

test('format 1 restores: every kind of label', () => {
  class Text {}
  class Blob {}
  class Plain {}
  const codecOf = (Kind) => ({ save: () => '', restore: (saved) => Object.assign(new Kind(), { saved }) });
  const plain = new Plain();
  const vm = Lua.restore(fixture('host.v1.snapshot'), {
    allow: ['io'],
    globals: { app: { add: (a, b) => a + b, list: [plain] } },
    modules: { mail: defineModule({ functions: { send: () => 'sent' } }) },
    classes: [
      [Text, { methods: { show: ({ saved }, end) => saved + end }, codec: codecOf(Text) }],
      [Blob, { codec: codecOf(Blob) }],
    ],
  });
  expect(vm.call('check')).toEqual([
    3,
    plain,
    'sent',
    'é!',
    { saved: Uint8Array.of(255) },
    'closed file',
    false,
    true,
  ]);
});

const SPECIFICATION = readFileSync('docs/snapshot-format.md', 'utf8');

test('the names in the format exist, and are specified', () => {
  const names = [...HELPERS, ...Object.keys(BOUND_HELPERS)];
  expect(names.filter((name) => findNative(name) === undefined)).toEqual([]);
  expect(STORED_CONTINUATIONS.filter((name) => findContinuation(name) === undefined)).toEqual([]);
  expect(
    [...names, ...STORED_CONTINUATIONS, ...PARKED_CONTINUATIONS].filter(
      (name) => !SPECIFICATION.includes(`\`${name}\``),
    ),
  ).toEqual([]);
  expect([HELPERS.length, Object.keys(BOUND_HELPERS).length, STORED_CONTINUATIONS.length]).toEqual([
    22, 10, 7,
  ]);
});

test('every continuation is either in the format, or known to stand only where no call is parked', () => {
  const neverStored = 'root inHook fireHook finalizing keepTwo sourceRead debugCommandRan'.split(' ');
  const defined = ['vm', 'stdlib'].flatMap((name) =>
    readdirSync(`packages/${name}/src`, { recursive: true })
      .filter((path) => String(path).endsWith('.ts'))
      .flatMap((path) => [
        ...readFileSync(`packages/${name}/src/${path}`, 'utf8').matchAll(
          /defineContinuation\(\{\s*name: '(\w+)'/g,
        ),
      ])
      .map(([, continuation]) => continuation),
  );
  expect(defined.sort()).toEqual([...STORED_CONTINUATIONS, ...PARKED_CONTINUATIONS, ...neverStored].sort());
});

test('any changed byte, and any cut, is refused', () => {
  const bytes = new Lua({ preload: 'function f() end' }).snapshot();
  const isRefused = (damaged) => {
    try {
      Lua.restore(damaged);
    } catch (error) {
      return error instanceof LuaCopyError;
    }
  };
  const offsets = [...bytes.keys()].filter((at) => at < 40 || at % 7 === 0 || at > bytes.length - 40);
  expect(offsets.filter((at) => !isRefused(bytes.with(at, bytes[at] ^ (1 << (at % 8)))))).toEqual([]);
  expect(offsets.filter((at) => !isRefused(bytes.subarray(0, at)))).toEqual([]);
  expect(offsets.filter((at) => at > 22 && !isRefused(seal(bytes.slice(0, at))))).toEqual([]);
  expect(() => Lua.restore(bytes.with(0, 0))).toThrow('cannot restore the state: the bytes are no snapshot');
  expect(() => Lua.restore(bytes.with(16, 2))).toThrow('the snapshot has format 2, and this release reads 1');
  expect(() => Lua.restore(bytes.with(99, ~bytes[99]))).toThrow('its checksum does not match');
});

test.each([
  ['os.difftime', 'os.difftimf', 'Lua 5.4 has no library function "os.difftimf"'],
  ['sandboxed debug.setlocal', 'sandboxed debug.getfenv\0', 'has no library function'],
  ['string.gmatch iterator', 'package C root searcher', 'a library function has the wrong upvalues'],
  ['ipairs iterator', 'host function', 'has no library function "host function"'],
  ['protected', 'finalizing', 'bad frame'],
  ['protected', 'concatenating', 'a concatenation is out of place'],
])('forged bytes that call %s %j are refused', (name, forged, problem) => {
  const preload = 'a, b, co = (""):gmatch "", ipairs {}, coroutine.wrap(pcall); co(coroutine.yield)';
  const stored = (text) => String.fromCharCode(7, text.length) + text;
  const text = Buffer.from(new Lua({ preload }).snapshot()).toString('latin1');
  const bytes = Uint8Array.from(Buffer.from(text.replace(stored(name), stored(forged)), 'latin1'));
  expect(() => Lua.restore(seal(bytes))).toThrow(problem);
});

test.each(CASES.filter(([title]) => title.endsWith('(5.4)')))(
  'forged bytes give a refusal or a Lua error: %s',
  (title, { code }, options) => {
    const bytes = new Lua({ ...options, preload: code }).snapshot();
    const { refused, restored, faults } = tryMutants(
      bytes,
      { ...options, jit: title.length % 2 ? 'off' : 'always' },
      60,
      1,
    );
    expect(faults).toEqual([]);
    expect(Math.min(refused, restored)).toBeGreaterThan(0);
  },
  30_000,
);
