// A bundler cannot shorten the names of members, and these make up a twenty-fifth of a gzipped parser. None is public.
import type { Options } from 'tsup';

/** Members of the scanner, the parser, the generator and their parts. The commonest come first, and get one letter. */
export const SHORTENED = `
  advance previousEnd is51 baseVersion accept rules isAt readName text expect take block depth violate confusedAt listener declare
  enclosing localCount bomEnd namesInScope report reportNear expectClosing waiting fail starts dialect checkLocals
  guards textOf bytesOf reportInToken damaged leaveBlock quote failExpecting errorList commentList isFloat isPlain inLoop reportLimit
  enterBlock isBytes place checkDeclared checkAssignment intrusions ownLabels errorNode failNesting addJump checkUse
  checkEnvironment eof guardOf localBase onStatement readVariable addLabel variant access byteAt declareGlobals
  definedAt isFunction lineIndex namedGlobalCount placeOf readToken recent reword shebangEnd tally weightlessCount
  declareInLoop describeLost describeToken forget globalDeclarationOf hides isOverfull landJumps readBracket readOther
  readString readVariant skipComment words resolve hasVarargUse stringValue hasVarargTable operationOnOperatorLine
  leadingNilsHaveLine indexedUpvalueRead markedCount setTableSizes hiddenEnvironment callOnCalleeLine returnTo closeDownTo
  countsConstants`
  .trim()
  .split(/\s+/);

const LETTERS = 'tenirsoaclufhdgpmbvywxkjqzTENIRSOACLUFHDGPMBVYWXKJQZ';

function shortName(index: number): string {
  return (index < LETTERS.length ? '' : 't') + LETTERS[index % LETTERS.length];
}

/** For the packages that use those members, which must all have the same names for them. */
export const withShortNames: Options['esbuildOptions'] = (options) => {
  options.mangleProps = new RegExp(`^(${SHORTENED.join('|')})$`);
  options.mangleCache = Object.fromEntries(SHORTENED.map((name, index) => [name, shortName(index)]));
};
