// Each script must print what it prints with Debian's C modules.

import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { memoryHost } from '@perilune/stdlib';
import { nodeHost } from '@perilune/stdlib/node';
import { expect, test } from 'vitest';
import { folderWith } from '../outside/support';
import { modules, newLua } from './support';

const SCRIPTS = fileURLToPath(new URL('scripts', import.meta.url));
const sourceOf = (name) => readFileSync(`${SCRIPTS}/${name}.lua`, 'utf8');
const HOSTS = { memory: () => memoryHost(), root: () => nodeHost({ root: folderWith() }) };

const CASES = [
  ['cjson', 'cjson', '5.1', 'memory'],
  ['cjson', 'cjson', '5.4', 'memory'],
  ['lfs', 'lfs', '5.1', 'memory'],
  ['lfs', 'lfs', '5.4', 'root'],
  ['lpeg', 'lpeg', '5.1', 'memory'],
  ['lpeg', 'lpeg', '5.4', 'memory'],
  ['links', 'lfs', '5.3', 'root'],
].flatMap((row) => ['off', 'always'].map((jit) => [...row, jit]));

test.for(CASES)(
  '%s.lua with %s in Lua %s, on a %s host, jit %s',
  ([name, module, version, host, jit], { skip }) => {
    const command = `lua${version}`;
    skip(spawnSync(command, ['-l', module, '-e', '']).status !== 0, `${command} lacks ${module}`);
    const input = sourceOf(name);
    const env = { ...process.env, LUA_PATH: `${SCRIPTS}/../?.lua;;` };
    const oracle = spawnSync(command, ['-'], { input, env, cwd: folderWith(), encoding: 'utf8' });
    expect(oracle.stderr).toBe('');
    let output = '';
    const stdout = (text) => {
      output += text;
    };
    const all = { ...modules, support: sourceOf('../support') };
    if (module === 'lpeg') all.re = readFileSync(`/usr/share/lua/${version}/re.lua`, 'utf8');
    newLua({ version, jit, stdout, sandbox: false, host: HOSTS[host](), modules: all }).eval(input, {
      name: 'stdin',
    });
    const lines = output.split('\n');
    const pairs = oracle.stdout
      .split('\n')
      .map((expected, index) => ({ expected, got: lines[index], before: lines[index - 1] }));
    expect(pairs.filter(({ expected, got }) => got !== expected).slice(0, 5)).toEqual([]);
    expect(lines).toHaveLength(pairs.length);
  },
);
