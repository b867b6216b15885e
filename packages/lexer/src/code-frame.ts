import { LineIndex } from './lines';
import { checkOptions, type Source, type SourceOptions } from './options';
import { arrayToByteString, readableText } from './utf8';

/** Lines shown before the marked one. */
const CONTEXT_LINES = 2;

/** Characters shown on each side of the mark, so that a minified file does not flood the terminal. */
const CONTEXT_COLUMNS = 80;

/** Draws the lines of a source that lead up to a range, with carets under it. */
export function codeFrame(
  source: Source,
  range: { start: number; end: number },
  options: Pick<SourceOptions, 'encoding'> = {},
): string {
  checkOptions(options, ['version', 'encoding', 'strict']);
  const isText = typeof source === 'string';
  const text = isText ? source : arrayToByteString(source);
  return drawFrame(
    text,
    !isText || options.encoding === 'bytes',
    new LineIndex(text),
    range.start,
    range.end,
  );
}

export function drawFrame(
  source: string,
  isBytes: boolean,
  lines: LineIndex,
  start: number,
  end: number,
): string {
  const show = (from: number, to: number) => {
    const [piece] = source.slice(from, to).split(/[\n\r]/, 1);
    // Control characters could drive the terminal.
    return (isBytes ? readableText(piece) : piece).replace(/^\ufeff/, '').replace(/(?!\t)\p{Cc}/gu, '\ufffd');
  };
  const { line, column } = lines.positionAt(start);
  const width = String(line).length;
  const row = (mark: string, label: number | string, text: string) =>
    `${mark} ${String(label).padStart(width)} | ${text}`.trimEnd();
  let frame = '';
  for (let before = Math.max(1, line - CONTEXT_LINES); before < line; before++) {
    const from = lines.lineStart(before) as number;
    frame += `${row(' ', before, show(from, from + 2 * CONTEXT_COLUMNS))}\n`;
  }
  const shown = Math.min(column - 1, CONTEXT_COLUMNS);
  const lead = (shown < column - 1 ? '...' : '') + show(start - shown, start);
  const limit = start + CONTEXT_COLUMNS;
  const carets = '^'.repeat([...show(start, Math.min(end, limit))].length || 1);
  return `${frame}${row('>', line, lead + show(start, limit))}\n${row(' ', '', lead.replace(/[^\t]/gu, ' ') + carets)}`;
}
