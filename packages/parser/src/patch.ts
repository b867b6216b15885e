import { type Groups, groupByCounts, groupByOrigins } from './alignment';
import type { BaseCall, Node, Statement } from './ast';
import { type ChildFields, childKeysOf } from './children';
import { needsParentheses } from './grouping';
import { clausePart, hasBareArgument, headless, mustEndBlock, type Part } from './layout';
import type { NodeMap, Original } from './original';
import { type Cut, cutsOf, separatorAfter } from './removal';
import { endsInPrefix, startsWithParenthesis } from './semicolons';
import type { Shift, SourceWriter } from './source-writer';

/** What the patches of one rewrite share. */
export interface Rewriting {
  readonly original: Original;
  readonly writer: SourceWriter;
  readonly is51: boolean;
  /** How many nodes each one became, where its handler gave a result. */
  readonly counts: NodeMap<number>;
}

/** The fields that say where a node is or what is around it, and not what it is. */
const INCIDENTAL = /^(start|end|errors|parenthesized)$|Start$|omments$/;

/** The rest of a line that ends in a short comment. */
const LINE_COMMENT = /[ \t]*([,;]?)[ \t]*--(?!\[=*\[)[^\n\r]*/y;

/** The parts of a node that the source has too: the source's own text around the node's present children. */
export class Patch {
  private readonly parts: Part[] = [];
  /** How far the source has been copied or passed over. */
  private cursor: number;
  private cuts: Cut[] = [];
  private nextCut = 0;
  private shift: Shift | undefined;

  constructor(
    private readonly rewriting: Rewriting,
    private readonly node: Node,
    private readonly origin: Node,
  ) {
    this.cursor = origin.start;
  }

  /** Undefined if the node's own tokens have changed, so that it has to be laid out anew. */
  make(isHeadless: boolean): Part {
    const { node, origin, parts } = this;
    const { original, writer } = this.rewriting;
    const keys = childKeysOf(origin);
    if (!hasSameTokens(node, origin, keys)) return undefined;
    // A name that has its attribute from before the list cannot take it elsewhere.
    if (
      'attribute' in origin &&
      origin.attribute &&
      'name' in origin &&
      origin.end === origin.name.end &&
      !writer.isInPlace
    )
      return undefined;
    if (keys.length === 0) return () => writer.copyToken(origin.start, origin.end);
    const [fields, oldFields] = [node, origin] as unknown as ChildFields[];
    const lists = keys.map((key) => this.match(key, fields[key], oldFields[key]));
    if (lists.includes(undefined)) return undefined;

    this.shift = writer.shift;
    if (!writer.isInPlace) {
      const [from, to] = [original.indentationAt(origin.start), writer.nextIndentation()];
      this.shift = from === to ? undefined : { from, to };
    }
    writer.keep(origin.innerComments);
    this.head(isHeadless);
    keys.forEach((key, index) => {
      const old = [oldFields[key] ?? []].flat();
      const groups = lists[index] as Groups;
      for (const { leadingComments, trailingComments } of old) {
        writer.keep(leadingComments);
        writer.keep(trailingComments);
      }
      if (key === 'clauses' || key === 'elseClause') this.clauses(old, groups);
      else if (old.length === 0) this.firstItems(fields[key]);
      else if (Array.isArray(oldFields[key])) this.list(old, groups, key === 'body');
      else this.child(key, old[0], groups[0][0]);
    });
    this.copyTo(original.endOf(origin));
    return parts;
  }

  private match(key: string, field: Node | Node[] | null, old: Node | Node[] | null): Groups | undefined {
    if (!Array.isArray(old)) return !old === !field ? (old ? [[field as Node]] : []) : undefined;
    const { original, counts } = this.rewriting;
    const items = field as Node[];
    if (old.length === 0)
      return items.length === 0 || key === 'parameters' || key === 'arguments' ? [] : undefined;
    // The `=` goes with the last value.
    if (items.length === 0 && key === 'values' && this.node.type !== 'ReturnStatement') return undefined;
    const isByHandler = counts.get(this.origin) !== undefined;
    const sizes = old.map((item) => counts.get(item) ?? 1);
    return (isByHandler ? undefined : groupByCounts(items, sizes)) ?? groupByOrigins(items, old, original);
  }

  /** The first keyword of a function or a clause depends on where it now stands. */
  private head(isHeadless: boolean): void {
    const { origin, parts } = this;
    if (origin.type === 'IfClause') {
      this.cursor += this.rewriting.original.text[origin.start] === 'i' ? 'if'.length : 'elseif'.length;
      if (!isHeadless) parts.push('if');
    } else if (origin.type === 'FunctionExpression') {
      if (isHeadless) this.cursor = origin.parametersStart;
      else if (origin.start === origin.parametersStart) parts.push('function');
    }
  }

  private child(key: string, old: Node, child: Node): void {
    const { node, origin } = this;
    const isOperatorNew =
      node.type === 'BinaryExpression' && origin.type === node.type && node.operator !== origin.operator;
    if (key === 'right' && isOperatorNew) {
      this.copyTo(origin.operatorStart);
      this.parts.push(node.operator);
      this.cursor += origin.operator.length;
    }
    this.copyTo(old.start);
    const isWrapped = needsParentheses(node, key, child) && !needsParentheses(origin, key, old);
    this.place(key === 'function' ? headless(child) : isWrapped ? ['(', child, ')'] : child, child, old);
    this.cursor = old.end;
  }

  /** Fills parentheses that had no parameters or arguments. */
  private firstItems(items: Node | Node[] | null): void {
    const { origin } = this;
    if (!Array.isArray(items) || items.length === 0) return;
    const isFunction = origin.type === 'FunctionExpression';
    this.copyTo((isFunction ? origin.parametersStart : (origin as BaseCall).argumentsStart) + 1);
    items.forEach((item, index) => {
      this.place(
        index < items.length - 1 || (isFunction && origin.vararg) ? [item, ', '] : item,
        item,
        origin,
      );
    });
  }

  private clauses(old: Node[], groups: Groups): void {
    let count = 0;
    old.forEach((clause, index) => {
      this.copyTo(clause.start);
      for (const item of groups[index]) this.place(clausePart(item, count++), item, clause);
      this.cursor = this.rewriting.original.endOf(clause);
    });
  }

  private list(old: Node[], groups: Groups, isBlock: boolean): void {
    const { original, writer, is51 } = this.rewriting;
    const { text } = original;
    const limit = original.endOf(this.origin);
    if (groups.some((group) => group.length === 0)) {
      this.cuts = [...this.cuts.slice(this.nextCut), ...cutsOf(original, old, groups, isBlock, limit)];
      this.nextCut = 0;
    }
    let remaining = groups.reduce((sum, group) => sum + group.length, 0);
    // The statement before, unless the source has a semicolon after it.
    let open: Statement | undefined;
    const statement = (item: Statement): Part => {
      const lead = open && startsWithParenthesis(item) && endsInPrefix(open) ? ';' : '';
      open = item;
      return [lead, --remaining > 0 && mustEndBlock(item, is51) ? ['do ', item, ' end'] : item];
    };
    old.forEach((slot, index) => {
      const group = groups[index];
      if (group.length === 0) return;
      this.copyTo(slot.start);
      this.cursor = slot.end;
      const hasOwnLine = group.length > 1 && original.startsLine(slot.start);
      let indentation = '';
      let owesSeparator = false;
      if (group.length > 1) {
        this.parts.push(() => {
          indentation = writer.nextIndentation();
        });
      }
      group.forEach((item, position) => {
        if (position > 0) {
          // What is added after an item goes after the comment on its line.
          LINE_COMMENT.lastIndex = slot.end;
          const isAfterSlot = this.cursor === slot.end && original.originOf(group[position - 1]) === slot;
          const comment = isAfterSlot ? LINE_COMMENT.exec(text) : null;
          const takesComment = comment !== null && slot.end + comment[0].length <= limit;
          const isSeparated = takesComment && comment[1] !== '';
          if (!isBlock && !isSeparated) this.parts.push(',');
          if (isSeparated) open = undefined;
          owesSeparator ||= isSeparated && !isBlock && !this.isCut(slot.end + comment[0].search(/[,;]/));
          if (takesComment) this.copyPast(slot.end + comment[0].length);
          this.parts.push(hasOwnLine || takesComment ? () => writer.newLine(indentation) : ' ');
        }
        this.place(isBlock ? statement(item as Statement) : item, item, slot);
      });
      if (owesSeparator) this.parts.push(',');
      if (isBlock && separatorAfter(text, slot, true, limit) >= this.cursor) open = undefined;
    });
  }

  private isCut(offset: number): boolean {
    let index = this.nextCut;
    while (index < this.cuts.length && this.cuts[index][1] <= offset) index++;
    return index < this.cuts.length && this.cuts[index][0] <= offset;
  }

  /** Puts something where the source has a child. */
  private place(part: Part, child: Node, old: Node): void {
    const { writer, original } = this.rewriting;
    const isInPlace = original.originOf(child) === old;
    const { shift } = this;
    this.parts.push(() => writer.enter(shift, isInPlace), part, writer.leave);
  }

  /** Copies the source up to an offset, but for the cuts. */
  private copyTo(end: number): void {
    for (; this.nextCut < this.cuts.length && this.cuts[this.nextCut][0] < end; this.nextCut++) {
      const [cutStart, cutEnd] = this.cuts[this.nextCut];
      this.copyPast(cutStart);
      this.cursor = Math.max(this.cursor, cutEnd);
    }
    this.copyPast(end);
  }

  /** Copies the source up to an offset. */
  private copyPast(end: number): void {
    const { cursor, shift, rewriting } = this;
    if (cursor >= end) return;
    this.parts.push(() => rewriting.writer.copyBetween(cursor, end, shift));
    this.cursor = end;
  }
}

/** Whether a node is written as its origin was, apart from its children and a binary operator. */
function hasSameTokens(node: Node, origin: Node, childKeys: string[]): boolean {
  if ('arguments' in node && 'arguments' in origin) return hasBareArgument(node) === hasBareArgument(origin);
  if (node.type === 'BinaryExpression') return true;
  if ('names' in node && 'names' in origin) {
    // An attribute before the names would spread to a name that lacks one, and `global *` has no names to lose.
    if (node.attribute && node.names.some((name) => !name.attribute)) return false;
    if (
      (node.attribute ?? null) !== (origin.attribute ?? null) ||
      !node.names.length !== !origin.names.length
    )
      return false;
  }
  const [fields, oldFields] = [node, origin] as unknown as Record<string, unknown>[];
  for (const key in oldFields) {
    if (fields[key] !== oldFields[key] && !childKeys.includes(key) && !INCIDENTAL.test(key)) return false;
  }
  return true;
}
