import { LINE_ENDS } from './characters';
import { noteEffort } from './effort';
import type { Source } from './options';
import { arrayToByteString } from './utf8';

/** A line and a column, both counted from 1. A column counts what offsets count. */
export interface Position {
  line: number;
  column: number;
}

/** What a line takes of an index that doubles as it grows. */
const LINE_BYTES = 12;

/** Turns offsets into lines and columns, counting line ends as Lua does. */
export class LineIndex {
  private starts = new Uint32Array(64);
  /** The number of lines. */
  readonly lineCount: number;
  /** The last line found: most callers move through the source in order. */
  private recent = 1;

  constructor(source: Source) {
    const text = typeof source === 'string' ? source : arrayToByteString(source);
    let count = 1;
    for (const lineEnd = new RegExp(LINE_ENDS); lineEnd.test(text); ) {
      if (count === this.starts.length) {
        const grown = new Uint32Array(count * 2);
        grown.set(this.starts);
        this.starts = grown;
      }
      noteEffort(LINE_BYTES);
      this.starts[count++] = lineEnd.lastIndex;
    }
    this.lineCount = count;
  }

  /** The line, from 1, that holds an offset. */
  lineAt(offset: number): number {
    const { starts, recent } = this;
    let low = 1;
    let high = this.lineCount;
    if (offset >= starts[recent - 1]) {
      if (recent === high || offset < starts[recent]) return recent;
      low = recent + 1;
      if (low < high && offset < starts[low]) high = low;
    }
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (offset < starts[middle]) high = middle;
      else low = middle + 1;
    }
    this.recent = low;
    return low;
  }

  /** The line and column of an offset. */
  positionAt(offset: number): Position {
    const line = this.lineAt(offset);
    return { line, column: offset - this.starts[line - 1] + 1 };
  }

  /** The offset at which a line starts, or undefined when there is no such line. */
  lineStart(line: number): number | undefined {
    return line <= this.lineCount ? this.starts[line - 1] : undefined;
  }
}
