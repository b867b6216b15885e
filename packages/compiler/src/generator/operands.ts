import { Opcode } from '../bytecode/opcodes';
import type { Constant } from '../bytecode/prototype';
import type { FunctionBuilder } from './function-builder';

/** A value known at compile time. */
export interface Known {
  readonly value: Constant;
}

/**
 * Where a value is: a register, `CELL` plus the register of a captured local, `UPVALUE` plus an
 * index, or known. An operand that names a variable is not read until an instruction uses it, which
 * is how C Lua comes to see `f`'s change to `a` in `a + f()`.
 */
export type Operand = number | Known;

export const CELL = 0x100;
export const UPVALUE = 0x200;

/** As a destination: whichever register is next. */
export const ANYWHERE = -1;

export const NIL: Known = { value: undefined };

export function isUpvalue(operand: Operand): operand is number {
  return typeof operand === 'number' && operand >= UPVALUE;
}

/** The index of the constant if the operand is a known string, which the Field opcodes take, or -1. */
export function nameIndex(builder: FunctionBuilder, key: Operand): number {
  return typeof key !== 'number' && typeof key.value === 'string' ? builder.constantIndex(key.value) : -1;
}

/** Copies a value into a register. */
export function load(builder: FunctionBuilder, register: number, operand: Operand, line: number): void {
  if (typeof operand !== 'number') {
    if (operand.value === undefined) loadNils(builder, register, 1, line);
    else builder.emit(Opcode.Move, register, ~builder.constantIndex(operand.value), 0, line);
  } else if (operand >= UPVALUE) {
    builder.emit(Opcode.GetUpvalue, register, operand - UPVALUE, 0, line);
  } else if (operand >= CELL) {
    builder.emit(Opcode.GetCell, register, operand - CELL, 0, line);
  } else if (operand !== register) {
    builder.emit(Opcode.Move, register, operand, 0, line);
  }
}

export function loadNils(builder: FunctionBuilder, first: number, count: number, line: number): void {
  const hasLine = builder.pc > builder.bodyStart || builder.dialect.leadingNilsHaveLine;
  builder.emitNils(first, count, hasLine ? line : 0);
}

/** Copies a value into a new temporary. */
export function copy(builder: FunctionBuilder, operand: Operand, line: number): number {
  const register = builder.reserve(1);
  load(builder, register, operand, line);
  return register;
}

/** Leaves a value in `base`, as the topmost temporary. */
export function loadAt(builder: FunctionBuilder, base: number, operand: Operand, line: number): number {
  builder.top = base;
  return copy(builder, operand, line);
}

/** Reads an upvalue now. Locals stay unread. */
export function settle(builder: FunctionBuilder, operand: Operand, line: number): Operand {
  return isUpvalue(operand) ? copy(builder, operand, line) : operand;
}

/** The operand as an instruction's R[x]. */
export function asRegister(builder: FunctionBuilder, operand: Operand, line: number): number {
  return typeof operand === 'number' && operand < CELL ? operand : copy(builder, operand, line);
}

/** The operand as an instruction's V[x]. */
export function asValue(builder: FunctionBuilder, operand: Operand, line: number): number {
  return typeof operand === 'number'
    ? asRegister(builder, operand, line)
    : ~builder.constantIndex(operand.value);
}

/** Frees the temporaries from `base` up, and gives the register for the result of the operation. */
export function resultRegister(builder: FunctionBuilder, base: number, destination: number): number {
  builder.top = base;
  return destination === ANYWHERE ? builder.reserve(1) : destination;
}
