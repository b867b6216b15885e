import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { runScript } from '../examples/agent-sandbox/sandbox.js';
import { tools } from '../examples/agent-sandbox/tools.js';
import { loadRules } from '../examples/rules-engine/engine.js';

test.each(['rules-engine', 'agent-sandbox'])('%s prints what its README shows', (name) => {
  const cwd = `examples/${name}`;
  const [, file, shown] = /node index\.js (\S+)\n```\s+```text\n([^`]*)/.exec(
    readFileSync(`${cwd}/README.md`, 'utf8'),
  );
  // Bundled, so that the example needs no `npm install` here.
  const options = { bundle: true, write: false, platform: 'node', format: 'esm', tsconfig: 'tsconfig.json' };
  const input = buildSync({ ...options, entryPoints: [`${cwd}/index.js`] }).outputFiles[0].text;
  const { stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-', file], { cwd, input });
  expect(`${stdout}${stderr}`).toBe(shown);
});

test('a rule that spins, or gives nonsense, is skipped', () => {
  const price = loadRules(
    `rule("spins", function() while true do end end)
     rule("pays", function() return -1 end)
     rule("free", function(order) return order.subtotal * 2 end)`,
    'rules',
  );
  expect(price({ items: [{ cents: 5, count: 2 }] })).toEqual({
    subtotal: 10,
    discounts: [{ title: 'free', cents: 10 }],
    failures: [
      { title: 'spins', message: 'instruction limit exceeded' },
      { title: 'pays', message: 'a discount is a whole number of cents' },
    ],
    total: 0,
  });
  expect(() => loadRules('rule(1)', 'rules')).toThrow('rules:1: write rule(');
});

test.each([
  ['os.getenv("HOME")', 'os.getenv is sandboxed'],
  ['while true do tools.cities() end', 'a script may call tools 20 times'],
  ['while true do print(("x"):rep(999)) end', 'instruction limit exceeded'],
  ['tools.forecast("Faro")', 'forecast needs { city = "name" }'],
])('the agent sandbox stops %s', async (source, message) => {
  const { ok, error, output } = await runScript(source, tools, { limits: { instructions: 1e5 } });
  expect([ok, output.length <= 4000]).toEqual([false, true]);
  expect(error).toContain(message);
});
