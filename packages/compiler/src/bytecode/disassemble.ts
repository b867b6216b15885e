import { OPCODES, type OperandKind } from './instructions';
import { INSTRUCTION_WIDTH, OPEN } from './opcodes';
import type { Constant, Prototype } from './prototype';
import { checkShape } from './shape';

/** Options of {@link disassemble}. */
export interface DisassembleOptions {
  /** Also lists each function's constants, locals and upvalues, as `luac -l -l` does. */
  readonly full?: boolean;
}

const NAME_WIDTH = 16;

const ESCAPES: Readonly<Record<string, string>> = {
  '"': '\\"',
  '\\': '\\\\',
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
};

/** A listing of a function and of those inside it, for people to read. Its layout may change. */
export function disassemble(prototype: Prototype, options: DisassembleOptions = {}): string {
  checkShape(prototype);
  return list(prototype, options.full ?? false);
}

function list(prototype: Prototype, full: boolean): string {
  const rows = heading(prototype);
  const count = prototype.code.length / INSTRUCTION_WIDTH;
  const width = String(count - 1).length + 2;
  const lineWidth = String(prototype.lines.reduce((most, line) => Math.max(most, line), 0)).length + 2;
  for (let pc = 0; pc < count; pc++) {
    const line = `[${prototype.lines[pc] || '-'}]`.padEnd(lineWidth);
    rows.push(`${String(pc).padStart(width)}  ${line}  ${formatInstruction(prototype, pc)}`);
  }
  const listing = `${(full ? rows.concat(tables(prototype)) : rows).join('\n')}\n`;
  return [listing, ...prototype.children.map((child) => list(child, full))].join('\n');
}

function heading(prototype: Prototype): string[] {
  const { source, lineDefined, lastLineDefined, parameterCount, isVararg } = prototype;
  const place = `<${sourceLabel(source)}:${lineDefined},${lastLineDefined}>`;
  const size = plural(prototype.code.length / INSTRUCTION_WIDTH, 'instruction');
  const counts = [
    isVararg ? `${parameterCount}+ params` : plural(parameterCount, 'param'),
    plural(prototype.registerCount, 'register'),
    plural(prototype.upvalues.length, 'upvalue'),
    plural(prototype.locals.length, 'local'),
    plural(prototype.constants.length, 'constant'),
    plural(prototype.children.length, 'function'),
  ];
  return [`${lineDefined === 0 ? 'main' : 'function'} ${place} (${size})`, counts.join(', ')];
}

function tables({ constants, locals, upvalues }: Prototype): string[] {
  const table = (title: string, rows: string[]): string[] => [
    `${title} (${rows.length}):`,
    ...rows.map((row, index) => `  ${index}  ${row}`),
  ];
  return [
    ...table('constants', constants.map(formatConstant)),
    ...table(
      'locals',
      locals.map(({ name, register, start, end }) => `${label(name)}  r${register}  ${start} to ${end}`),
    ),
    ...table(
      'upvalues',
      upvalues.map(({ name, inRegister, index }) => `${label(name)}  ${inRegister ? 'r' : 'u'}${index}`),
    ),
  ];
}

function formatInstruction(prototype: Prototype, pc: number): string {
  const at = pc * INSTRUCTION_WIDTH;
  const { name, operands } = OPCODES[prototype.code[at]];
  const words = operands.map((kind, index) => formatOperand(prototype, kind, prototype.code[at + 1 + index]));
  return `${name.padEnd(NAME_WIDTH)} ${words.filter(Boolean).join(' ')}`;
}

function formatOperand(prototype: Prototype, kind: OperandKind, operand: number): string {
  switch (kind) {
    case 'unused':
      return '';
    case 'register':
      return `r${operand}`;
    case 'value':
      return operand >= 0 ? `r${operand}` : formatConstant(prototype.constants[~operand]);
    case 'name':
      return formatConstant(prototype.constants[operand]);
    case 'upvalue':
      return `u${operand}:${label(prototype.upvalues[operand]?.name)}`;
    case 'child':
      return `f${operand}`;
    case 'target':
      return `->${operand}`;
    default:
      return operand === OPEN ? 'open' : `#${operand}`;
  }
}

function formatConstant(constant: Constant): string {
  if (constant === undefined) return 'nil';
  if (typeof constant === 'string') return `"${printable(constant)}"`;
  if (Object.is(constant, -0)) return '-0.0';
  const text = String(constant);
  return typeof constant === 'number' && /^-?\d+$/.test(text) ? `${text}.0` : text;
}

function printable(bytes: string): string {
  return bytes.replace(
    /[^ -~]|["\\]/g,
    (byte) => ESCAPES[byte] ?? `\\${String(byte.charCodeAt(0)).padStart(3, '0')}`,
  );
}

function label(name: string | undefined): string {
  return name ? printable(name) : '-';
}

/** Bytes above 127 as text. This entry holds nothing of the lexer, and a runtime may have no `TextDecoder`. */
function decoded(bytes: string): string {
  try {
    return decodeURIComponent(bytes.replace(/./g, (byte) => `%${byte.charCodeAt(0).toString(16)}`));
  } catch {
    return '\ufffd';
  }
}

function sourceLabel(source: string): string {
  if (!/^[@=]/.test(source)) return '(string)';
  return source
    .slice(1)
    .replace(/[\x80-\xff]+/g, decoded)
    .replace(/\p{Cc}/gu, printable);
}

function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
