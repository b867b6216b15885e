// Each NAME.VERSION.out is what C Lua prints for NAME.lua, run in an empty folder with TZ=America/New_York.

import { readFileSync } from 'node:fs';
import { memoryHost } from '@perilune/stdlib';
import { nodeHost } from '@perilune/stdlib/node';
import { describe, expect, test } from 'vitest';
import { folderWith, output, VERSIONS } from './support';

const read = (name) => readFileSync(new URL(`scripts/${name}`, import.meta.url), 'latin1');

const HOSTS = { memory: () => memoryHost(), node: () => nodeHost({ root: folderWith() }) };

describe.each(['files', 'modules', 'dates'])('%s', (name) => {
  for (const version of VERSIONS) {
    for (const [kind, makeHost] of Object.entries(HOSTS)) {
      test.each(['off', 'always'])(`Lua ${version}, ${kind} host, jit %s`, (jit) => {
        const host = { ...makeHost(), timeZone: 'America/New_York' };
        expect(output(read(`${name}.lua`), { version, jit, host })).toBe(read(`${name}.${version}.out`));
      });
    }
  }
});
