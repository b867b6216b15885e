import { BytecodeError } from './error';
import { SIGNATURES } from './format';
import { MAX_REGISTERS, MAX_UPVALUES } from './limits';
import { INSTRUCTION_WIDTH } from './opcodes';
import type { Constant, Prototype } from './prototype';
import { checkShape } from './shape';
import { verifyFlow } from './verify-flow';
import { verifyOperands } from './verify-operands';
import { verifyStructure } from './verify-structure';

/** Refuses a function, or one instruction of it. */
export type Refuse = (problem: string, pc?: number) => never;

const MAX_LINE = 0x7fffffff;

/**
 * Checks every rule that the virtual machine relies on, for a function and those inside it.
 * @throws {BytecodeError} naming the first rule that is broken, and where.
 */
export function verify(prototype: Prototype): void {
  checkShape(prototype);
  verifyFunction(prototype, undefined);
}

function verifyFunction(prototype: Prototype, parent: Prototype | undefined): void {
  const refuse: Refuse = (problem, pc) => {
    const where = prototype.lineDefined === 0 ? 'main function' : `function at line ${prototype.lineDefined}`;
    throw new BytecodeError(`${problem}${pc === undefined ? '' : ` at instruction ${pc}`} in ${where}`);
  };
  verifyHeader(prototype, parent, refuse);
  verifyVariables(prototype, parent, refuse);
  for (const child of prototype.children) verifyFunction(child, prototype);
  verifyOperands(prototype, refuse);
  verifyFlow(prototype, verifyStructure(prototype, refuse), refuse);
}

function isWithin(value: number, lowest: number, highest: number): boolean {
  return Number.isInteger(value) && value >= lowest && value <= highest;
}

function isByteString(value: unknown): boolean {
  return typeof value === 'string' && !/[^\0-\xff]/.test(value);
}

function isConstant(constant: Constant, { version }: Prototype): boolean {
  if (typeof constant === 'bigint') return version !== '5.1' && BigInt.asIntN(64, constant) === constant;
  return ['undefined', 'boolean', 'number'].includes(typeof constant) || isByteString(constant);
}

function verifyHeader(prototype: Prototype, parent: Prototype | undefined, refuse: Refuse): void {
  const { version, code, lines, registerCount } = prototype;
  if (!Object.hasOwn(SIGNATURES, version) || (parent && parent.version !== version)) refuse('wrong dialect');
  if (prototype.source !== parent?.source && !isByteString(prototype.source)) refuse('bad source name');
  if (!isWithin(registerCount, 1, MAX_REGISTERS)) refuse('bad register count');
  if (!isWithin(prototype.parameterCount, 0, registerCount)) refuse('bad parameter count');
  if (code.length === 0 || code.length % INSTRUCTION_WIDTH !== 0) refuse('bad code size');
  if (lines.length !== 0 && lines.length !== code.length / INSTRUCTION_WIDTH) refuse('bad line count');
  const isLine = (line: number): boolean => isWithin(line, 0, MAX_LINE);
  if (![prototype.lineDefined, prototype.lastLineDefined].every(isLine) || !lines.every(isLine)) {
    refuse('bad line number');
  }
  if (!prototype.constants.every((constant) => isConstant(constant, prototype))) refuse('bad constant');
}

function verifyVariables(prototype: Prototype, parent: Prototype | undefined, refuse: Refuse): void {
  const { upvalues, registerCount } = prototype;
  if (upvalues.length > MAX_UPVALUES) refuse('too many upvalues');
  for (const { name, inRegister, index } of upvalues) {
    const available = parent ? (inRegister ? parent.registerCount : parent.upvalues.length) : MAX_UPVALUES;
    if (!isByteString(name) || !isWithin(index, 0, available - 1)) refuse('bad upvalue');
  }
  if (prototype.version === '5.1') {
    if (upvalues.length === 0 || (parent && (upvalues[0].inRegister || upvalues[0].index !== 0))) {
      refuse('upvalue 0 is not the environment');
    }
  }
  const count = prototype.code.length / INSTRUCTION_WIDTH;
  // The locals that are still in scope, innermost last.
  const enclosing: { register: number; start: number; end: number }[] = [];
  let latestStart = 0;
  for (const local of prototype.locals) {
    const { name, register, start, end } = local;
    const fits = isWithin(start, latestStart, count) && isWithin(end, start, count);
    if (!isByteString(name) || !isWithin(register, 0, registerCount - 1) || !fits) refuse('bad local');
    while (enclosing.length > 0 && enclosing[enclosing.length - 1].end <= start) enclosing.pop();
    const outer = enclosing[enclosing.length - 1];
    if (outer && (register <= outer.register || end > outer.end)) refuse('locals do not form a stack');
    enclosing.push(local);
    latestStart = start;
  }
}
