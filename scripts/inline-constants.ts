// Writes the values of numeric constants and enum members where they are used, also across files and packages.
// Bundlers cannot do it from the built files, where a constant is a variable and an enum is an object.
import type { Plugin } from 'esbuild';
import ts from 'typescript';

const OPERATORS: Record<string, (left: number, right: number) => number> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '**': (left, right) => left ** right,
  '<<': (left, right) => left << right,
  '>>': (left, right) => left >> right,
  '|': (left, right) => left | right,
};

function declarationOf(checker: ts.TypeChecker, name: ts.Node): ts.Declaration | undefined {
  const symbol = checker.getSymbolAtLocation(name);
  const isImported = symbol && symbol.flags & ts.SymbolFlags.Alias;
  return (isImported ? checker.getAliasedSymbol(symbol) : symbol)?.valueDeclaration;
}

/** A number in a table of constants, which is an object that is declared `as const`. */
function memberOf(
  checker: ts.TypeChecker,
  table: ts.Declaration,
  access: ts.PropertyAccessExpression,
): number | undefined {
  if (!ts.isVariableDeclaration(table) || !(table.parent.flags & ts.NodeFlags.Const)) return undefined;
  const member = checker.getTypeAtLocation(table).getProperty(access.name.text);
  const type = member && checker.getTypeOfSymbol(member);
  return type?.isNumberLiteral() ? type.value : undefined;
}

/** The value of an expression of numerals, constants and enum members, or undefined for any other. */
function numberOf(checker: ts.TypeChecker, node: ts.Node): number | undefined {
  if (ts.isNumericLiteral(node)) return Number(node.text);
  if (ts.isParenthesizedExpression(node)) return numberOf(checker, node.expression);
  if (ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.MinusToken) {
    const operand = numberOf(checker, node.operand);
    return operand === undefined ? undefined : -operand;
  }
  if (ts.isBinaryExpression(node)) {
    const [left, right] = [numberOf(checker, node.left), numberOf(checker, node.right)];
    if (left === undefined || right === undefined) return undefined;
    return OPERATORS[node.operatorToken.getText()]?.(left, right);
  }
  const name = ts.isPropertyAccessExpression(node) ? node.expression : node;
  // Constants and enums begin with a capital. To look up every other name would slow the build.
  if (!ts.isIdentifier(name) || !/^[A-Z]/.test(name.text)) return undefined;
  const declaration = declarationOf(checker, name);
  if (declaration === undefined) return undefined;
  if (ts.isPropertyAccessExpression(node)) {
    if (!ts.isEnumDeclaration(declaration)) return memberOf(checker, declaration, node);
    const member = declaration.members.find((each) => each.name.getText() === node.name.text);
    const value = member && checker.getConstantValue(member);
    return typeof value === 'number' ? value : undefined;
  }
  if (!ts.isVariableDeclaration(declaration) || !(declaration.parent.flags & ts.NodeFlags.Const))
    return undefined;
  return declaration.initializer && numberOf(checker, declaration.initializer);
}

/** A file's text with each use of a constant replaced. Only 32-bit integers are: V8 has them as immediate operands. */
export function withConstantsInlined(checker: ts.TypeChecker, file: ts.SourceFile): string {
  let text = '';
  let copied = 0;
  function visit(node: ts.Node): void {
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node) || ts.isPartOfTypeNode(node)) return;
    const isUse = ts.isPropertyAccessExpression(node) || ts.isIdentifier(node);
    const value = isUse ? numberOf(checker, node) : undefined;
    if (value !== undefined && Object.is(value | 0, value)) {
      text += `${file.text.slice(copied, node.getStart())}(${value})`;
      copied = node.end;
      return;
    }
    const { name, propertyName } = node as Partial<ts.BindingElement>;
    ts.forEachChild(node, (child) => {
      if (!ts.isIdentifier(child) || (child !== name && child !== propertyName)) visit(child);
    });
  }
  visit(file);
  return text + file.text.slice(copied);
}

/** What the entries import, with the type files of other packages. To look up names needs no library's types. */
function programOf(entries: string[]): ts.Program {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent({ ...config, include: [] }, ts.sys, process.cwd());
  return ts.createProgram(entries, { ...options, noLib: true, types: [] });
}

/** The esbuild plugin, for one package in any number of formats. */
export function inlineConstants(): Plugin {
  let program: ts.Program | undefined;
  return {
    name: 'inline constants',
    setup({ initialOptions, onLoad }) {
      onLoad({ filter: /\.ts$/ }, ({ path }) => {
        program ??= programOf(Object.values(initialOptions.entryPoints as Record<string, string>));
        const file = program.getSourceFile(path);
        return file && { contents: withConstantsInlined(program.getTypeChecker(), file), loader: 'ts' };
      });
    },
  };
}
