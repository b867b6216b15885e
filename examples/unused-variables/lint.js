import { analyzeScopes, codeFrame, LineIndex, parse } from '@perilune/parser';

const NOUNS = { local: 'variable', function: 'function', parameter: 'parameter', loop: 'loop variable' };

/** The syntax errors of a source or, when it has none, its unused variables. */
export function lint(source, version) {
  const chunk = parse(source, { version, recover: true });
  const findings = chunk.errors.length > 0 ? chunk.errors : unusedVariables(chunk);
  const lines = new LineIndex(source);
  return findings
    .toSorted((a, b) => a.start - b.start)
    .map(({ message, start, end }) => ({
      message,
      ...lines.positionAt(start),
      frame: codeFrame(source, { start, end }),
    }));
}

function unusedVariables(chunk) {
  return analyzeScopes(chunk).variables.flatMap(({ name, kind, declaration, attribute, references }) => {
    // A leading underscore says "unused on purpose", and a to-be-closed variable works by existing.
    const exempt = !declaration || name.startsWith('_') || attribute === 'close';
    if (exempt || references.some(({ write }) => !write)) return [];
    const fault = references.length > 0 ? 'is assigned but never read' : 'is never used';
    return { message: `${NOUNS[kind]} '${name}' ${fault}`, start: declaration.start, end: declaration.end };
  });
}
