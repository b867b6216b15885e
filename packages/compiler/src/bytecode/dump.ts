import {
  CHECKSUM_OFFSET,
  ConstantTag,
  checksum,
  FunctionFlag,
  formatOf,
  HEADER_SIZE,
  headerShift,
  LENGTH_OFFSET,
  MAX_SHARED_LENGTH,
  MAX_SHARED_STRINGS,
  SIGNATURES,
  STRIPPED_SOURCE,
} from './format';
import { isSigned, OPCODES } from './instructions';
import { INSTRUCTION_WIDTH } from './opcodes';
import type { Constant, Prototype } from './prototype';
import { checkShape } from './shape';

/** Options of {@link dump}. */
export interface DumpOptions {
  /** Drops lines, the names of variables, and the source. */
  readonly strip?: boolean;
}

/** The stored form of a function, which need not be a main chunk. `undump` reads it back. */
export function dump(prototype: Prototype, options: DumpOptions = {}): Uint8Array {
  checkShape(prototype);
  const writer = new ChunkWriter(options.strip ?? false);
  writer.header(prototype);
  writer.function(prototype, STRIPPED_SOURCE);
  return writer.finish();
}

class ChunkWriter {
  private bytes = new Uint8Array(256);
  private view = new DataView(this.bytes.buffer);
  private length = 0;
  private shift = 0;
  /** The strings so far with their numbers, in a format that shares them. */
  private strings: Map<string, number> | undefined = undefined;

  constructor(private readonly strip: boolean) {}

  header(prototype: Prototype): void {
    this.characters(SIGNATURES[prototype.version]);
    const format = formatOf(prototype.version);
    this.byte(format);
    if (format > 1) this.strings = new Map();
    this.shift = headerShift(prototype.version);
    this.length = HEADER_SIZE + this.shift;
  }

  finish(): Uint8Array {
    const { shift } = this;
    this.view.setUint32(LENGTH_OFFSET + shift, this.length - HEADER_SIZE - shift, true);
    this.view.setUint32(CHECKSUM_OFFSET + shift, checksum(this.bytes.subarray(0, this.length), shift), true);
    return this.bytes.slice(0, this.length);
  }

  function(prototype: Prototype, parentSource: string): void {
    const hasSource = !this.strip && prototype.source !== parentSource;
    const hasLines = !this.strip && prototype.lines.length > 0;
    this.byte(
      (prototype.isVararg ? FunctionFlag.Vararg : 0) |
        (hasSource ? FunctionFlag.Source : 0) |
        (hasLines ? FunctionFlag.Lines : 0),
    );
    if (hasSource) this.string(prototype.source);
    this.unsigned(prototype.lineDefined);
    this.unsigned(prototype.lastLineDefined);
    this.unsigned(prototype.parameterCount);
    this.unsigned(prototype.registerCount);
    this.code(prototype.code);
    if (hasLines) this.lines(prototype.lines);
    this.list(prototype.constants, (constant) => this.constant(constant));
    this.list(prototype.upvalues, ({ name, inRegister, index }) => {
      this.name(name);
      this.unsigned(index * 2 + (inRegister ? 1 : 0));
    });
    this.list(prototype.locals, ({ name, register, start, end }) => {
      this.name(name);
      this.unsigned(register);
      this.unsigned(start);
      this.unsigned(end - start);
    });
    this.list(prototype.children, (child) => this.function(child, prototype.source));
  }

  private code(code: Int32Array): void {
    this.unsigned(code.length / INSTRUCTION_WIDTH);
    for (let at = 0; at < code.length; at += INSTRUCTION_WIDTH) {
      this.byte(code[at]);
      const { operands } = OPCODES[code[at]];
      for (let position = 0; position < operands.length; position++) {
        const operand = code[at + 1 + position];
        if (isSigned(operands[position])) this.signed(operand);
        else if (operands[position] !== 'unused') this.unsigned(operand);
      }
    }
  }

  private lines(lines: Int32Array): void {
    let previous = 0;
    for (const line of lines) {
      this.signed(line - previous);
      previous = line;
    }
  }

  private constant(constant: Constant): void {
    if (typeof constant === 'string') {
      this.byte(ConstantTag.String);
      this.string(constant);
    } else if (typeof constant === 'bigint') {
      this.byte(ConstantTag.Integer);
      const at = this.claim(8);
      this.view.setBigInt64(at, constant, true);
    } else if (typeof constant === 'number') {
      this.byte(ConstantTag.Float);
      const at = this.claim(8);
      this.view.setFloat64(at, constant, true);
    } else if (constant === undefined) {
      this.byte(ConstantTag.Nil);
    } else {
      this.byte(constant ? ConstantTag.True : ConstantTag.False);
    }
  }

  private list<Item>(items: readonly Item[], write: (item: Item) => void): void {
    this.unsigned(items.length);
    for (const item of items) write(item);
  }

  private name(name: string): void {
    this.string(this.strip ? '' : name);
  }

  private string(text: string): void {
    const { strings } = this;
    const earlier = strings?.get(text);
    if (earlier !== undefined) {
      this.unsigned(earlier * 2 + 1);
      return;
    }
    if (strings !== undefined && strings.size < MAX_SHARED_STRINGS && text.length <= MAX_SHARED_LENGTH) {
      strings.set(text, strings.size);
    }
    this.unsigned(strings === undefined ? text.length : text.length * 2);
    this.characters(text);
  }

  private characters(text: string): void {
    const at = this.claim(text.length);
    for (let index = 0; index < text.length; index++) this.bytes[at + index] = text.charCodeAt(index);
  }

  private signed(value: number): void {
    this.unsigned((value << 1) ^ (value >> 31));
  }

  private unsigned(value: number): void {
    let rest = value >>> 0;
    for (; rest >= 0x80; rest >>>= 7) this.byte(rest | 0x80);
    this.byte(rest);
  }

  private byte(value: number): void {
    const at = this.claim(1);
    this.bytes[at] = value;
  }

  /** Makes room for `size` bytes and returns their offset. It may replace `bytes` and `view`. */
  private claim(size: number): number {
    const at = this.length;
    this.length += size;
    if (this.length > this.bytes.length) {
      const larger = new Uint8Array(Math.max(this.length, this.bytes.length * 2));
      larger.set(this.bytes);
      this.bytes = larger;
      this.view = new DataView(larger.buffer);
    }
    return at;
  }
}
