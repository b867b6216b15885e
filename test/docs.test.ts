// Runs the examples in README.md, the packages' READMEs and docs/*.md, and checks the results that they show.
//
// - Every `js` and `ts` block runs. A block sees the names of the blocks above it on its page, and may reuse them.
// - `expression; // => value` must equal that JavaScript value. After `console.log(...)` it is the printed text.
// - `expression; // throws Name: message` must throw an error that starts so.
// - Either comment may stand on the next line instead, and may go on over more `//` lines.
// - A `text` block right after an example is all that it prints. In it, `…` stands for any text within a line.
// - A `lua` block runs if it shows a result: a `text` block after it, or `--> line` comments for what it prints.
// - A block marked `js fragment` or `ts fragment` cannot run here, and is only parsed.

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { format } from 'node:util';
import { Lua } from '@perilune/api';
import ts from 'typescript';
import { expect, test, vi } from 'vitest';
import { PUBLIC_ENTRIES } from '../scripts/entries.js';

const AsyncFunction = (async () => {}).constructor;

const PAGES = [
  'README.md',
  ...readdirSync('packages').map((name) => `packages/${name}/README.md`),
  ...readdirSync('docs').map((name) => `docs/${name}`),
].filter((path) => path.endsWith('.md') && existsSync(path));

function examplesOf(markdown) {
  const blocks = [...markdown.matchAll(/^```(\w*)(.*)\n([\s\S]*?)^```\s*/gm)];
  const examples = blocks.map(({ 0: whole, 1: language, 2: flags, 3: code, index }, position) => {
    const next = blocks[position + 1];
    const output = next?.index === index + whole.length && next[1] === 'text' ? next[3] : undefined;
    const line = markdown.slice(0, index).split('\n').length;
    return { language, code, output, line, isFragment: flags.trim() === 'fragment' };
  });
  return examples.filter(({ language, code, output }) =>
    language === 'lua'
      ? output !== undefined || code.includes('--> ')
      : /^(js|ts|javascript|typescript)$/.test(language),
  );
}

const CLAIM = /^[ \t]*\n?[ \t]*\/\/ (=>|throws) (.*(?:\n[ \t]*\/\/.*)*)/;

function importAsStatement({ importClause, moduleSpecifier }) {
  const loaded = `await docs.load(${moduleSpecifier.getText()})`;
  if (importClause === undefined) return `${loaded};`;
  const { name, namedBindings, isTypeOnly } = importClause;
  if (isTypeOnly) return '';
  if (namedBindings && ts.isNamespaceImport(namedBindings))
    return `const ${namedBindings.name.text} = ${loaded};`;
  const members = (namedBindings?.elements ?? [])
    .filter((element) => !element.isTypeOnly)
    .map((element) => `${(element.propertyName ?? element.name).text}: ${element.name.text}`);
  return `const { ${[...members, ...(name ? [`default: ${name.text}`] : [])]} } = ${loaded};`;
}

function checkOf(expression, kind, shown) {
  const text = shown.replace(/\n[ \t]*\/\/ ?/g, '\n');
  // Only an example that awaits may be made to, because it may stand in a function that is not async.
  const [wait, async] = /\bawait\b/.test(expression) ? ['await', 'async'] : ['', ''];
  if (kind === 'throws')
    return `${wait} docs.throws(${async} () => (${expression}), ${JSON.stringify(text)});`;
  if (expression.startsWith('console.log(')) return `${expression}; docs.printed(${JSON.stringify(text)});`;
  return `docs.equal(${expression}, (${text}\n));`;
}

/** An example as JavaScript in which each shown result is a check, and how many checks there are. */
function instrument(code) {
  const file = ts.createSourceFile('example.ts', code, ts.ScriptTarget.Latest, true);
  expect(file.parseDiagnostics.map(({ messageText }) => messageText)).toEqual([]);
  const edits = [];
  let claims = 0;
  (function visit(node) {
    const isDeclaration = ts.isVariableStatement(node);
    const claim = (isDeclaration || ts.isExpressionStatement(node)) && CLAIM.exec(code.slice(node.end));
    if (ts.isImportDeclaration(node)) edits.unshift([node, importAsStatement(node)]);
    if (!claim) return void ts.forEachChild(node, visit);
    claims++;
    const subject = isDeclaration ? node.declarationList.declarations[0].name : node.expression;
    edits.unshift([
      node,
      (isDeclaration ? node.getText() : '') + checkOf(subject.getText(), claim[1], claim[2]),
    ]);
  })(file);
  expect(claims, 'results that follow a statement').toBe(code.match(/\/\/ (=>|throws) /g)?.length ?? 0);
  const edited = edits.reduce(
    (text, [node, by]) => text.slice(0, node.getStart()) + by + text.slice(node.end),
    code,
  );
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.Preserve };
  return { script: ts.transpile(edited, compilerOptions), claims };
}

function expectOutput(actual, shown) {
  const escaped = shown.trimEnd().replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const flat = (text) => text.replace(/[ \t]+/g, ' ');
  if (!new RegExp(`^${flat(escaped).replaceAll('…', '.*')}$`).test(flat(actual.trimEnd())))
    expect(actual).toBe(shown);
}

function checkLua({ code, output }) {
  let printed = '';
  const stdout = (text) => {
    printed += text;
  };
  new Lua({ stdout }).eval(code);
  expectOutput(printed, output ?? Array.from(code.matchAll(/--> (.*)/g), (match) => match[1]).join('\n'));
}

async function checkPage(path, examples) {
  let printed = [];
  let checks = 0;
  let [current] = examples;
  const docs = {
    load: (specifier) =>
      import(PUBLIC_ENTRIES.find(({ rootName }) => rootName === specifier)?.name ?? specifier),
    equal(actual, shown) {
      checks++;
      expect(actual).toEqual(shown);
    },
    printed(shown) {
      checks++;
      expectOutput(printed.at(-1), shown);
    },
    throws(action, shown) {
      checks++;
      const check = (error) => expect(String(error).slice(0, shown.length)).toBe(shown);
      let result: unknown;
      try {
        result = action();
      } catch (error) {
        return check(error);
      }
      return result instanceof Promise ? result.then(() => check('no error'), check) : check('no error');
    },
    begin(index) {
      [current, printed, checks] = [examples[index], [], 0];
    },
    end(claims) {
      expect(checks, 'results that were reached').toBeGreaterThanOrEqual(claims);
      if (current.output !== undefined) expectOutput(printed.join('\n'), current.output);
    },
  };
  const log = vi
    .spyOn(console, 'log')
    .mockImplementation((...values) => void printed.push(format(...values)));
  try {
    const scopes = examples.flatMap((example, index) => {
      current = example;
      if (example.language === 'lua') return checkLua(example) ?? [];
      const { script, claims } = instrument(example.code);
      return example.isFragment ? [] : `{ docs.begin(${index});\n${script}\ndocs.end(${claims});\n`;
    });
    await new AsyncFunction('docs', `'use strict'; ${scopes.join('')}${'}'.repeat(scopes.length)}`)(docs);
  } catch (cause) {
    throw new Error(`the example at ${path}:${current.line} fails: ${cause.message}`, { cause });
  } finally {
    log.mockRestore();
  }
}

for (const path of PAGES) {
  const examples = examplesOf(readFileSync(path, 'utf8'));
  if (examples.length > 0) test(`the examples of ${path}`, () => checkPage(path, examples));
}

test.each([
  '```js\n1 + 1; // => 3\n```',
  '```js\n[1];\n// => [1,\n// 2]\n```',
  '```js\nconsole.log(1); // => 2\n```',
  '```js\n1; // throws Error\n```',
  '```js\nawait 1; // throws Error\n```',
  '```js\nif (false) 1; // => 1\n```',
  '```js\nif (true) {} // => 1\n```',
  '```ts\nconsole.log(1 as number);\n```\n\n```text\n2\n```',
  '```js fragment\nconst = 1;\n```',
  '```lua\nprint(1) --> 2\n```',
])('a wrong example is noticed: %j', async (markdown) => {
  await expect(checkPage('page', examplesOf(markdown))).rejects.toThrow('the example at page:1 fails');
});
