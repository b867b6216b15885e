// One worker process. Run any number, on any machines: node worker.js redis://HOST

import { readFileSync } from 'node:fs';
import { compile } from '@perilune/api';
import { connect, startWorker } from './workflows.js';

const [address] = process.argv.slice(2);
if (address === undefined) {
  console.error('usage: node worker.js REDIS_URL_OR_SOCKET');
  process.exit(2);
}

const PRICES = new Map(Object.entries({ book: 20, lamp: 45, desk: 300 }));

/** It stands for a payment service, which makes one charge for each key however often it is asked. */
const bank = connect(address);

const activities = {
  price(_context, item) {
    if (!PRICES.has(item)) throw new Error(`no price for ${item}`);
    return PRICES.get(item);
  },
  async charge({ key, attempt }, card, amount) {
    if (card === 'expired') throw new Error('the card has expired');
    if (card === 'flaky' && attempt < 3) throw new Error('the bank did not answer');
    await bank.hsetnx('charges', key, amount);
  },
};

const order = compile(readFileSync(new URL('order.lua', import.meta.url)), { name: 'order.lua' });

const worker = startWorker(address, {
  scripts: new Map([['order', order]]),
  activities: new Map(Object.entries(activities)),
});
worker.on('error', (error) => console.error(`worker ${process.pid}: ${error.message}`));

// A worker that `cluster.js` started does not outlive it.
process.on('disconnect', () => process.exit());
