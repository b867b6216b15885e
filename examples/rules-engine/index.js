import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { formatError } from '@perilune/api';
import { loadRules } from './engine.js';

const ORDERS = [
  { id: 1, customer: { member: true }, coupon: 'welcome', items: [{ kind: 'book', cents: 1200, count: 3 }] },
  { id: 2, customer: { member: false }, items: [{ kind: 'book', cents: 900, count: 7 }] },
];

const [path = 'rules.lua'] = process.argv.slice(2);
const money = (cents) => (cents / 100).toFixed(2);

try {
  const price = loadRules(readFileSync(path), basename(path));
  for (const order of ORDERS) {
    const { subtotal, discounts, failures, total } = price(order);
    console.log(`Order ${order.id}: ${money(subtotal)}`);
    for (const { title, cents } of discounts) console.log(`  -${money(cents)} ${title}`);
    for (const { title, message } of failures) console.log(`  skipped "${title}": ${message}`);
    console.log(`  total ${money(total)}`);
  }
} catch (error) {
  console.error(formatError(error));
  process.exitCode = 1;
}
