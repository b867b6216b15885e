/** The dialect that a prototype was compiled for. */
export type BytecodeVersion = '5.1' | '5.3' | '5.4' | '5.5';

/**
 * A constant. A `bigint` is an integer and a `number` is a float, whatever its value.
 * A string has one character per byte.
 */
export type Constant = undefined | boolean | bigint | number | string;

/** Where a new closure finds one of its upvalues. */
export interface UpvalueDescription {
  /** Empty when stripped. */
  readonly name: string;
  /** True for a cell in a register of the enclosing function, false for one of its upvalues. */
  readonly inRegister: boolean;
  readonly index: number;
}

/** A local variable, in scope for the instructions from `start` up to but excluding `end`. */
export interface LocalDescription {
  /** Empty when stripped. The range stays, because it tells the collector what is alive. */
  readonly name: string;
  readonly register: number;
  readonly start: number;
  readonly end: number;
}

/** A compiled function. It is immutable, so any number of states can share it. */
export interface Prototype {
  readonly version: BytecodeVersion;
  /** The chunk name as `load` takes it (`@file`, `=label` or the text), one character per byte. */
  readonly source: string;
  /** 0 for a main chunk. */
  readonly lineDefined: number;
  readonly lastLineDefined: number;
  readonly parameterCount: number;
  readonly isVararg: boolean;
  readonly registerCount: number;
  /** `INSTRUCTION_WIDTH` words for each instruction: the opcode, then A, B and C. */
  readonly code: Int32Array;
  readonly constants: readonly Constant[];
  readonly upvalues: readonly UpvalueDescription[];
  readonly children: readonly Prototype[];
  /** The line of each instruction, or 0 for bookkeeping that has no line. Empty when stripped. */
  readonly lines: Int32Array;
  /** In order of declaration. */
  readonly locals: readonly LocalDescription[];
}
