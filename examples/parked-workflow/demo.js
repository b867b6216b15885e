import { startCluster } from './cluster.js';
import { openClient } from './workflows.js';

const ORDERS = {
  ada: { items: ['book', 'lamp'], card: 'flaky' },
  bob: { items: ['book'], card: 'expired' },
  cleo: { items: ['desk', 'lamp'], card: 'good' },
  dan: { items: ['desk', 'desk'], card: 'good' },
};

const cluster = await startCluster(3);
const client = openClient(cluster.address);

async function printResults(count) {
  const lines = [];
  while (lines.length < count) {
    const { id, values, error } = await client.nextResult();
    lines.push(`  ${id}: ${error ?? values[0]}`);
  }
  console.log(lines.sort().join('\n'));
}

try {
  console.log('Four orders start on three workers.');
  for (const [id, order] of Object.entries(ORDERS)) await client.start(id, 'order', order);
  await printResults(2);

  console.log('The other two need approval. Meanwhile every worker is killed and replaced.');
  for (let count = 0; count < 3; count++) await cluster.replaceWorker();
  await client.send('cleo', 'approval', { approved: true, by: 'Eve' });
  await client.send('dan', 'approval', { approved: false, by: 'Eve' });
  await printResults(2);
} finally {
  await client.close();
  await cluster.stop();
}
