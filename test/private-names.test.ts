import { expect, test } from 'vitest';
import { privateNames } from '../scripts/private-names.ts';

const OWNER = `class Owner {
  private field = 0;
  open = 0;
  constructor(private readonly given: number) {}
  private work(given: number) { const { field } = this; return this.work(this.given + field + given + this.open); }
}`;

test('private fields, parameters and methods are shortened, whatever variables have their names', () => {
  expect(privateNames([OWNER, 'let field; function work(given) {}'])).toEqual(['field', 'given', 'work']);
});

test.each([
  'other.work()',
  'const { work } = other',
  'const { work: renamed } = other',
  '({ work: 1 })',
  '({ work })',
  '({ work() {} })',
  'interface Other { work(): void }',
  'class Other { work() {} }',
  'class Other { constructor(readonly work: number) {} }',
  'class Other extends Base { private work() {} }',
  'function method() { this.work() }',
  'other["work"]',
  `code = \`\${table}.work()\``,
])('a name stays if the package also has %s', (use) => {
  expect(privateNames([OWNER, use])).toEqual(['field', 'given']);
});
