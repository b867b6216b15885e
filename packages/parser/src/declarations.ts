import type { Attribute, GlobalName, Identifier, LocalName, LocalStatement, Statement } from './ast';
import { parseExpressionList, parseFunction } from './expressions';
import type { Parser } from './parser';
import { type GlobalDeclaration, MULTIPLE_CLOSE } from './rules';

/** stat ::= local attrib Name attrib {',' Name attrib} ['=' explist], where the first attrib needs Lua 5.5 */
export function parseLocal(parser: Parser, start: number): Statement {
  const is55 = parser.baseVersion === '5.5';
  const shared = is55 ? parseAttribute(parser) : null;
  const names = [parseLocalName(parser, 1, shared, false)];
  let closes = names[0].attribute === 'close';
  while (parser.accept(',')) {
    const name = parseLocalName(parser, names.length + 1, shared, closes);
    closes ||= name.attribute === 'close';
    names.push(name);
  }
  const values = parser.accept('=') ? parseExpressionList(parser) : [];
  const foldable = is55 && values.length === names.length ? names.at(-1) : undefined;
  for (const each of names) {
    const mayFold = each === foldable && each.attribute === 'const';
    parser.rules.declare(each.name, mayFold ? 'folded' : each.attribute ? 'constant' : 'variable');
  }
  parser.checkDeclared();
  const node: LocalStatement = { type: 'LocalStatement', start, end: parser.previousEnd, names, values };
  if (shared) node.attribute = shared;
  return node;
}

function parseLocalName(
  parser: Parser,
  position: number,
  shared: Attribute | null,
  closes: boolean,
): LocalName {
  const name = parser.readName();
  parser.checkLocals(position);
  if (closes && shared === 'close' && !parser.isAt('<')) parser.violate(MULTIPLE_CLOSE, name);
  const attribute = parseAttribute(parser, closes ? MULTIPLE_CLOSE : undefined) ?? shared;
  return { type: 'LocalName', start: name.start, end: parser.previousEnd, name, attribute };
}

/** attrib ::= ['<' Name '>']. Where `close` may not stand, `closeRefusal` says why. */
function parseAttribute(parser: Parser, closeRefusal?: string): Attribute | null {
  if (!parser.isAt('<') || parser.baseVersion < '5.4') return null;
  parser.advance();
  const word = parser.readName();
  parser.expect('>');
  if (word.name === 'close' && closeRefusal) parser.violate(closeRefusal, word);
  if (word.name === 'const' || word.name === 'close') return word.name;
  parser.violate(`unknown attribute '${word.name}'`, word);
  return null;
}

/** stat ::= local function Name body */
export function parseLocalFunction(parser: Parser, start: number): Statement {
  const name = parser.readName();
  parser.checkLocals(1);
  parser.rules.declare(name);
  parser.checkDeclared();
  const body = parseFunction(parser, parser.start, parser.end, false);
  return { type: 'LocalFunctionStatement', start, end: body.end, name, function: body };
}

/** As in C Lua's default build, `global` is not reserved: the token after it says whether it declares. */
export function startsGlobal({ kind, baseVersion }: Parser, word: Identifier): boolean {
  if (baseVersion !== '5.5' || word.name !== 'global') return false;
  return kind === '<name>' || kind === '<' || kind === '*' || kind === 'function';
}

/** stat ::= global attrib '*' | global attrib Name attrib {',' Name attrib} ['=' explist] */
export function parseGlobal(parser: Parser, start: number): Statement {
  if (parser.accept('function')) return parseGlobalFunction(parser, start);
  const shared = parseGlobalAttribute(parser);
  const names: GlobalName[] = [];
  if (!parser.accept('*')) {
    do {
      const name = parser.readName();
      const attribute = parseGlobalAttribute(parser) ?? shared;
      names.push({ type: 'GlobalName', start: name.start, end: parser.previousEnd, name, attribute });
    } while (parser.accept(','));
  }
  const hasValues = names.length > 0 && parser.accept('=');
  if (hasValues) parser.rules.checkEnvironment(names[0].name);
  const values = hasValues ? parseExpressionList(parser) : [];
  const end = parser.previousEnd;
  const node: GlobalDeclaration = { type: 'GlobalStatement', start, end, attribute: shared, names, values };
  parser.rules.declareGlobals(node);
  return node;
}

function parseGlobalAttribute(parser: Parser): 'const' | null {
  return parseAttribute(parser, 'global variables cannot be to-be-closed') === 'const' ? 'const' : null;
}

/** stat ::= global function Name body */
function parseGlobalFunction(parser: Parser, start: number): Statement {
  const name = parser.readName();
  // The name is in scope in the body, so the node is declared before it is whole.
  const node = { type: 'GlobalFunctionStatement', start, end: name.end, name } as GlobalDeclaration;
  parser.rules.declareGlobals(node);
  parser.rules.checkEnvironment(name);
  const body = parseFunction(parser, parser.start, parser.end, false);
  return Object.assign(node, { end: body.end, function: body });
}
