import { BytecodeError } from './error';
import {
  CHECKSUM_OFFSET,
  ConstantTag,
  checksum,
  ESCAPE,
  FORMAT_VERSION_OFFSET,
  FunctionFlag,
  formatOf,
  HEADER_SIZE,
  headerShift,
  LENGTH_OFFSET,
  MAX_SHARED_LENGTH,
  SIGNATURES,
  STRIPPED_SOURCE,
} from './format';
import { isSigned, OPCODES } from './instructions';
import { MAX_FUNCTION_DEPTH } from './limits';
import { INSTRUCTION_WIDTH } from './opcodes';
import type { BytecodeVersion, Constant, LocalDescription, Prototype, UpvalueDescription } from './prototype';
import { verify } from './verify';

/** Bytes turned into characters by one call, well below any engine's limit on arguments. */
const DECODE_BATCH = 8192;

/** Up to this length, adding a character at a time is quickest and still gives a flat string. */
const SHORT_STRING = 12;

/** Whether `bytes` claims to be a binary chunk, of Perilune or of another Lua, rather than source. */
export function isBinaryChunk(bytes: Uint8Array): boolean {
  return bytes[0] === ESCAPE;
}

/**
 * Reads and verifies what `dump` wrote.
 * @throws {BytecodeError} when the bytes are anything else.
 */
export function undump(bytes: Uint8Array): Prototype {
  if (!ArrayBuffer.isView(bytes)) throw new BytecodeError('a chunk must be a Uint8Array');
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const reader = new ChunkReader(bytes, view, checkHeader(bytes, view));
  const prototype = reader.function(STRIPPED_SOURCE, 0);
  if (reader.remaining > 0) throw new BytecodeError('extra bytes after the main function');
  verify(prototype);
  return prototype;
}

function checkSignature(bytes: Uint8Array): BytecodeVersion {
  const start = (length: number) => String.fromCharCode(...bytes.subarray(0, length));
  for (const [version, known] of Object.entries(SIGNATURES)) {
    if (known.startsWith(start(known.length))) return version as BytecodeVersion;
  }
  const signature = start(FORMAT_VERSION_OFFSET);
  if (signature.endsWith('Perilune')) throw new BytecodeError('corrupted chunk: unknown dialect');
  const maker = signature.startsWith('\x1bLua')
    ? 'C Lua'
    : signature.startsWith('\x1bLJ')
      ? 'LuaJIT'
      : undefined;
  if (maker === undefined) throw new BytecodeError('not a Perilune chunk');
  throw new BytecodeError(`compiled by ${maker}; compile the source with perilunec`);
}

function checkHeader(bytes: Uint8Array, view: DataView): BytecodeVersion {
  const version = checkSignature(bytes);
  const shift = headerShift(version);
  const expected = formatOf(version);
  const format = bytes[FORMAT_VERSION_OFFSET + shift] ?? expected;
  if (format !== expected) {
    throw new BytecodeError(`version mismatch: format ${format}, and this release reads ${expected}`);
  }
  if (bytes.length < HEADER_SIZE + shift) throw new BytecodeError('truncated chunk');
  const length = HEADER_SIZE + shift + view.getUint32(LENGTH_OFFSET + shift, true);
  if (bytes.length < length) throw new BytecodeError('truncated chunk');
  if (bytes.length > length) throw new BytecodeError('extra bytes after the chunk');
  if (view.getUint32(CHECKSUM_OFFSET + shift, true) !== checksum(bytes, shift)) {
    throw new BytecodeError('corrupted chunk: the checksum does not match');
  }
  return version;
}

class ChunkReader {
  private offset: number;
  /** The strings that can be repeated by number, in a format that does so. */
  private readonly strings: string[] | undefined;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly view: DataView,
    private readonly version: BytecodeVersion,
  ) {
    this.offset = HEADER_SIZE + headerShift(version);
    this.strings = formatOf(version) > 1 ? [] : undefined;
  }

  get remaining(): number {
    return this.bytes.length - this.offset;
  }

  function(parentSource: string, depth: number): Prototype {
    if (depth > MAX_FUNCTION_DEPTH) throw new BytecodeError('functions are nested too deeply');
    const flags = this.byte();
    if (flags > FunctionFlag.All) throw new BytecodeError('unknown function flags');
    const source = flags & FunctionFlag.Source ? this.string() : parentSource;
    const lineDefined = this.unsigned();
    const lastLineDefined = this.unsigned();
    const parameterCount = this.unsigned();
    const registerCount = this.unsigned();
    const code = this.code();
    const lines = this.lines(flags & FunctionFlag.Lines ? code.length / INSTRUCTION_WIDTH : 0);
    const constants = this.list(() => this.constant());
    const upvalues = this.list(() => this.upvalue());
    const locals = this.list(() => this.local());
    const children = this.list(() => this.function(source, depth + 1));
    return {
      version: this.version,
      source,
      lineDefined,
      lastLineDefined,
      parameterCount,
      isVararg: (flags & FunctionFlag.Vararg) !== 0,
      registerCount,
      code,
      constants,
      upvalues,
      children,
      lines,
      locals,
    };
  }

  private code(): Int32Array {
    const code = new Int32Array(this.count() * INSTRUCTION_WIDTH);
    for (let at = 0; at < code.length; at += INSTRUCTION_WIDTH) {
      code[at] = this.byte();
      if (code[at] >= OPCODES.length) throw new BytecodeError(`unknown opcode ${code[at]}`);
      const { operands } = OPCODES[code[at]];
      for (let position = 0; position < operands.length; position++) {
        if (operands[position] === 'unused') continue;
        code[at + 1 + position] = isSigned(operands[position]) ? this.signed() : this.unsigned();
      }
    }
    return code;
  }

  private lines(count: number): Int32Array {
    const lines = new Int32Array(count);
    let line = 0;
    for (let pc = 0; pc < count; pc++) {
      line += this.signed();
      lines[pc] = line;
    }
    return lines;
  }

  private constant(): Constant {
    const tag = this.byte();
    switch (tag) {
      case ConstantTag.Nil:
        return undefined;
      case ConstantTag.False:
        return false;
      case ConstantTag.True:
        return true;
      case ConstantTag.Integer:
        return this.view.getBigInt64(this.take(8), true);
      case ConstantTag.Float:
        return this.view.getFloat64(this.take(8), true);
      case ConstantTag.String:
        return this.string();
      default:
        throw new BytecodeError(`unknown constant tag ${tag}`);
    }
  }

  private upvalue(): UpvalueDescription {
    const name = this.string();
    const place = this.unsigned();
    return { name, inRegister: (place & 1) === 1, index: place >>> 1 };
  }

  private local(): LocalDescription {
    const name = this.string();
    const register = this.unsigned();
    const start = this.unsigned();
    return { name, register, start, end: start + this.unsigned() };
  }

  private list<Item>(read: () => Item): Item[] {
    const items: Item[] = [];
    for (let left = this.count(); left > 0; left--) items.push(read());
    return items;
  }

  private string(): string {
    const { strings } = this;
    const head = this.unsigned();
    if (strings === undefined) return this.characters(head);
    const isRepeat = (head & 1) === 1;
    const text = isRepeat ? strings[head >>> 1] : this.characters(head >>> 1);
    if (text === undefined) throw new BytecodeError('unknown string');
    if (!isRepeat && text.length <= MAX_SHARED_LENGTH) strings.push(text);
    return text;
  }

  private characters(count: number): string {
    const start = this.take(count);
    if (this.offset - start <= SHORT_STRING) {
      let text = '';
      for (let at = start; at < this.offset; at++) text += String.fromCharCode(this.bytes[at]);
      return text;
    }
    const pieces: string[] = [];
    for (let at = start; at < this.offset; at += DECODE_BATCH) {
      const batch = this.bytes.subarray(at, Math.min(at + DECODE_BATCH, this.offset));
      pieces.push(Reflect.apply(String.fromCharCode, undefined, batch));
    }
    return pieces.join('');
  }

  /** Every item takes at least a byte, so a false count cannot cause a huge allocation. */
  private count(): number {
    const count = this.unsigned();
    if (count > this.remaining) throw new BytecodeError('truncated function');
    return count;
  }

  private signed(): number {
    const value = this.unsigned();
    return (value >>> 1) ^ -(value & 1);
  }

  private unsigned(): number {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.byte();
      if (shift === 28 && byte > 0x0f) throw new BytecodeError('integer overflow');
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value >>> 0;
    }
  }

  private byte(): number {
    return this.bytes[this.take(1)];
  }

  private take(size: number): number {
    if (size > this.remaining) throw new BytecodeError('truncated function');
    this.offset += size;
    return this.offset - size;
  }
}
