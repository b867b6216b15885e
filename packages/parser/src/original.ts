import { LineIndex } from '@perilune/lexer';
import type { Chunk, Node } from './ast';
import { nextToken, spacesEnd, spacesStart } from './trivia';
import { walk } from './walk';

/** A value for each node of one source. A copy of a node counts as the node: both have the same type and range. */
export class NodeMap<Value> {
  private readonly byType = new Map<string, Map<number, Value>>();

  constructor(private readonly sourceLength: number) {}

  get(node: Node): Value | undefined {
    return this.byType.get(node.type)?.get(this.keyOf(node));
  }

  set(node: Node, value: Value): void {
    const values = this.byType.get(node.type) ?? new Map<number, Value>();
    this.byType.set(node.type, values.set(this.keyOf(node), value));
  }

  /** Built nodes, whose offsets are 0, are in no source. */
  private keyOf({ start, end }: Node): number {
    return end > 0 && end <= this.sourceLength ? (end - start) * (this.sourceLength + 1) + start : -1;
  }
}

/** A source as it was before a rewrite. No handler sees its tree, so one that changes a node in place is noticed too. */
export class Original {
  /** The first line end, which new lines copy. */
  readonly lineEnd: string;
  /** The indentation of the first indented statement or field, if any. */
  indent: string | undefined;
  private readonly nodes: NodeMap<Node>;
  private readonly lines: LineIndex;
  private readonly bomEnd: number;

  constructor(
    /** One character per byte when `isBytes`. */
    readonly text: string,
    readonly isBytes: boolean,
    chunk: Chunk,
  ) {
    this.lineEnd = /\r\n?|\n\r?/.exec(text)?.[0] ?? '\n';
    this.lines = new LineIndex(text);
    this.bomEnd = chunk.bom ? (isBytes ? 3 : 1) : 0;
    this.nodes = new NodeMap(text.length);
    walk(chunk, (node, parent) => {
      if (node.end > 0) this.nodes.set(node, node);
      const isItem = node.type.endsWith('Statement') || parent?.type === 'TableExpression';
      if (!this.indent && isItem && parent && this.startsLine(node.start)) {
        this.indent =
          this.indentationAt(node.start).slice(this.indentationAt(parent.start).length) || undefined;
      }
    });
  }

  /** The node of the source that a node is, or was copied from. */
  originOf(node: Node): Node | undefined {
    return this.nodes.get(node);
  }

  /** Where a node's text ends. A clause goes on to the next keyword, so that it has all the comments of its block. */
  endOf(node: Node): number {
    return node.type === 'IfClause' || node.type === 'ElseClause' ? nextToken(this.text, node.end) : node.end;
  }

  /** Whether only spaces and tabs are before an offset on its line. */
  startsLine(offset: number): boolean {
    const start = spacesStart(this.text, offset);
    return start === this.bomEnd || this.text[start - 1] === '\n' || this.text[start - 1] === '\r';
  }

  /** The indentation of the line that holds an offset. */
  indentationAt(offset: number): string {
    const start = this.lines.lineStart(this.lines.lineAt(offset)) as number;
    return this.text.slice(start, spacesEnd(this.text, start));
  }
}
