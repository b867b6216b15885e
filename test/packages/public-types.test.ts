// Compares each package's public types with its committed report. `pnpm types` writes the reports anew.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { PACKAGES } from './pack.js';

function publicEntries(name) {
  const { exports } = JSON.parse(readFileSync(`packages/${name}/package.json`, 'utf8'));
  return Object.entries(exports)
    .filter(([subpath, target]) => subpath !== './internal' && target.import)
    .map(([subpath, target]) => [
      `@perilune/${name}${subpath.slice(1)}`,
      resolve('packages', name, target.import.types),
    ]);
}

const program = ts.createProgram(
  PACKAGES.flatMap(publicEntries).map(([, path]) => path),
  { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022, types: [] },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

const original = (symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const statementOf = (node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node);
const packageOf = (symbol) =>
  /\/packages\/(\w+)\/dist\//.exec(symbol.declarations?.[0].getSourceFile().fileName)?.[1];
const isTagged = (node) => ts.getJSDocTags(node).some(({ tagName }) => tagName.text === 'internal');
const isHidden = (node) =>
  (ts.isAccessor(node) ? checker.getSymbolAtLocation(node.name).declarations : [node]).some(isTagged) ||
  (node.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.PrivateKeyword) &&
    !ts.isConstructorDeclaration(node));

/** A symbol's declarations without their hidden members. What they name is added to `mentioned`. */
function declarationsOf(symbol, mentioned) {
  const prune = (context) =>
    function visit(node) {
      if ((ts.isClassElement(node) || ts.isTypeElement(node)) && isHidden(node)) return undefined;
      const named = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
      const target = named ? original(named) : undefined;
      if (target?.declarations?.some((each) => ts.isSourceFile(statementOf(each).parent ?? each)))
        mentioned.add(target);
      return ts.visitEachChild(node, visit, context);
    };
  const texts = symbol.declarations.map(statementOf).map((statement) => {
    const [pruned] = ts.transform(statement, [prune]).transformed;
    return printer.printNode(ts.EmitHint.Unspecified, pruned, statement.getSourceFile());
  });
  return texts.join('\n').replace(/^(export )?(declare )?/gm, '');
}

function reportOf(name) {
  const sections = [`# The public types of @perilune/${name}\n\nWritten by \`pnpm types\`.`];
  const section = (title, lines) => sections.push(`## ${title}\n\n\`\`\`ts\n${lines.join('\n')}\n\`\`\``);
  const [shown, mentioned] = [new Set(), new Set()];
  for (const [specifier, path] of publicEntries(name)) {
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path)));
    const lines = exported
      .toSorted((a, b) => (a.name < b.name ? -1 : 1))
      .map((alias) => {
        const symbol = original(alias);
        if (packageOf(symbol) !== name)
          return `export { ${alias.name} } from '@perilune/${packageOf(symbol)}';`;
        if (shown.has(symbol)) return `export { ${alias.name} };`;
        shown.add(symbol);
        const renaming = alias.name === symbol.name ? '' : `\nexport { ${symbol.name} as ${alias.name} };`;
        return declarationsOf(symbol, mentioned) + renaming;
      });
    section(specifier, lines);
  }
  const unexported = [];
  for (const symbol of mentioned)
    if (!shown.has(symbol) && packageOf(symbol) === name) unexported.push(declarationsOf(symbol, mentioned));
  if (unexported.length > 0) section('Named above, but not exported', unexported);
  return `${sections.join('\n\n')}\n`;
}

test.each(PACKAGES.filter((name) => publicEntries(name).length > 0))(
  'the public types of @perilune/%s are as reported',
  async (name) => {
    const report = reportOf(name);
    expect(report).not.toMatch(/\bany\b/);
    await expect(report).toMatchFileSnapshot(`reports/${name}.md`);
  },
);
