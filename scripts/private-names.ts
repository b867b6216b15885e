// Shortens the private members of a package's classes, which a bundler cannot. esbuild renames by name alone, so a name
// that the package also uses in any other way is left as it is.
import type { Options } from 'tsup';
import ts from 'typescript';

function privatesOf(owner: ts.ClassLikeDeclaration): string[] {
  // A base class may be another package's, and have the same short names.
  if (owner.heritageClauses?.some(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)) return [];
  return owner.members
    .flatMap((member): readonly ts.NamedDeclaration[] =>
      ts.isConstructorDeclaration(member) ? member.parameters : [member],
    )
    .filter((member) => ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Private)
    .map(({ name }) => name?.getText() ?? '');
}

/** Whether a name is that of a member of `this`, of another object, or of none. */
function ownerOf(name: ts.Identifier): 'this' | 'other' | undefined {
  const { parent } = name;
  const named = (parent as ts.BindingElement).propertyName ?? (parent as ts.NamedDeclaration).name;
  if (named !== name) return undefined;
  const ofThis = (object?: ts.Node) => (object?.kind === ts.SyntaxKind.ThisKeyword ? 'this' : 'other');
  if (ts.isPropertyAccessExpression(parent)) return ofThis(parent.expression);
  if (ts.isBindingElement(parent) && ts.isObjectBindingPattern(parent.parent))
    return ofThis((parent.parent.parent as ts.VariableDeclaration).initializer);
  if (ts.isClassLike(parent.parent) || ts.isParameterPropertyDeclaration(parent, parent.parent))
    return 'this';
  return ts.isObjectLiteralElement(parent) || ts.isTypeElement(parent) ? 'other' : undefined;
}

/** The names that these sources use only for private members, in order. */
export function privateNames(sources: readonly string[]): string[] {
  const names = new Set<string>();
  const shared = new Set<string>();
  function visit(node: ts.Node, privates: readonly string[]): void {
    if (ts.isStringLiteral(node) || ts.isTemplateLiteralToken(node)) {
      // Generated code names members in text.
      for (const word of node.text.match(/\w+/g) ?? []) shared.add(word);
    } else if (ts.isIdentifier(node) && ownerOf(node) !== undefined) {
      (ownerOf(node) === 'this' && privates.includes(node.text) ? names : shared).add(node.text);
    }
    const inner = ts.isClassLike(node) ? privatesOf(node) : privates;
    ts.forEachChild(node, (child) => visit(child, inner));
  }
  for (const source of sources) visit(ts.createSourceFile('', source, ts.ScriptTarget.Latest, true), []);
  return [...names].filter((name) => !shared.has(name));
}

/** For the package in the working directory. The `$` keeps the names apart from those of a user's subclass. */
export const withShortPrivateNames: Options['esbuildOptions'] = (options) => {
  const names = privateNames(ts.sys.readDirectory('src', ['.ts']).map((path) => ts.sys.readFile(path) ?? ''));
  options.mangleProps = new RegExp(`^(${names.join('|')})$`);
  options.mangleCache = Object.fromEntries(names.map((name, index) => [name, `$${index.toString(36)}`]));
};
