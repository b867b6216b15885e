import { execFile, spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { Queue, QueueEvents } from 'bullmq';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { startCluster } from '../examples/parked-workflow/cluster.js';
import { connect, openClient, QUEUE } from '../examples/parked-workflow/workflows.js';

const EXAMPLE = 'examples/parked-workflow';

/** The order of a number, the event that it is sent, and what must come of it. */
function caseOf(number) {
  const id = `order:${number}`;
  const items = [['book'], ['lamp'], ['desk'], ['book', 'desk']][number % 4];
  const total = [20, 45, 300, 320][number % 4];
  const card = number % 25 === 0 ? 'expired' : number % 11 === 0 ? 'flaky' : 'good';
  const decision = { approved: number % 7 !== 0, by: `manager ${number}` };
  const base = { id, order: { items, card }, decision };
  if (number % 97 === 0) {
    return { ...base, order: { items: ['moon'] }, result: { id, error: 'no price for moon' } };
  }
  if (total > 100 && !decision.approved)
    return { ...base, result: { id, values: [`refused by ${decision.by}`] } };
  if (card === 'expired') return { ...base, result: { id, values: ['not paid: the card has expired'] } };
  return { ...base, charge: `${id} ${total}`, result: { id, values: [`paid ${total}`] } };
}

describe.skipIf(spawnSync('redis-server', ['--version']).error)('workflows on BullMQ', () => {
  let folder: string;

  // Bundled, so that the example needs no `npm install` here.
  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), 'perilune-'));
    const options = { bundle: true, platform: 'node', format: 'esm', tsconfig: 'tsconfig.json' } as const;
    const entryPoints = [`${EXAMPLE}/demo.js`, `${EXAMPLE}/worker.js`];
    buildSync({ ...options, entryPoints, external: ['bullmq', 'ioredis'], outdir: folder });
    copyFileSync(`${EXAMPLE}/order.lua`, join(folder, 'order.lua'));
    writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
    symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  });

  afterAll(() => rmSync(folder, { recursive: true }));

  test('the demonstration prints what its README shows', async () => {
    const [, shown] = /npm start\n```\s+```text\n([^`]*)/.exec(readFileSync(`${EXAMPLE}/README.md`, 'utf8'));
    const { stdout } = await promisify(execFile)(process.execPath, ['demo.js'], { cwd: folder });
    expect(stdout).toBe(shown);
  });

  test('1,000 workflows on three workers that are killed each finish once, with the right result', async () => {
    const cluster = await startCluster(3, join(folder, 'worker.js'));
    const client = openClient(cluster.address);
    const redis = connect(cluster.address);
    const queue = new Queue(QUEUE, { connection: redis });
    const events = new QueueEvents(QUEUE, { connection: redis, lastEventId: '0' });
    const kills = [];
    onTestFinished(async () => {
      await Promise.all([events.close(), queue.close(), client.close(), ...kills]);
      redis.disconnect();
      await cluster.stop();
    });
    let [completed, stalled] = [0, 0];
    events.on('completed', () => {
      if (++completed % 700 === 0) kills.push(cluster.replaceWorker());
    });
    events.on('stalled', () => stalled++);

    const cases = Array.from({ length: 1000 }, (_, number) => caseOf(number));
    const start = ({ id, order }) => client.start(id, 'order', order);
    const decide = ({ id, decision }) => client.send(id, 'approval', decision);
    const large = cases.filter(({ order }) => order.items.includes('desk'));
    // Some events come before their workflow starts, and the others once most are waiting. Some things are sent twice.
    await Promise.all(large.slice(0, 200).map(decide));
    await Promise.all([...cases, ...cases.slice(0, 50)].map(start));
    const results = [];
    while (results.length < cases.length) {
      results.push(await client.nextResult());
      if (results.length === 100) await Promise.all([...large.slice(150).map(decide), start(results[0])]);
    }

    const byId = (list) => Object.fromEntries(list.map((result) => [result.id, result]));
    expect(byId(results)).toEqual(byId(cases.map(({ result }) => result)));
    await vi.waitUntil(async () => (await queue.getJobCountByTypes()) === 0, { timeout: 60_000 });
    expect(await redis.llen('finished-workflows')).toBe(0);
    const charges = Object.entries(await redis.hgetall('charges'));
    expect(charges.map(([key, amount]) => `${key.replace(/\.\d+$/, '')} ${amount}`).sort()).toEqual(
      cases.flatMap(({ charge }) => charge ?? []).sort(),
    );
    expect(kills.length).toBeGreaterThanOrEqual(5);
    expect(stalled).toBeGreaterThan(0);
  }, 300_000);
});
