import { noteEffort } from '@perilune/lexer/internal';
import type { Identifier } from '@perilune/parser';
import {
  type Binding,
  type Bindings,
  type FunctionBindings,
  type Landing,
  MAX_LOCALS,
} from '@perilune/parser/internal';
import { MAX_REGISTERS, MAX_UPVALUES } from '../bytecode/limits';
import { Opcode } from '../bytecode/opcodes';
import type { Prototype, UpvalueDescription } from '../bytecode/prototype';
import { Assembler, type Target } from './assembler';
import type { Dialect } from './dialect';
import type { LabelPlan } from './labels';
import { CELL, type Operand, UPVALUE } from './operands';
import type { Positions } from './positions';

/** Upvalues of one function in Lua 5.1, besides the hidden one. */
const MAX_UPVALUES_51 = 60;

/** What a prototype with its arrays takes, and each of its upvalues. */
const PROTOTYPE_BYTES = 700;
const UPVALUE_BYTES = 56;

const ENVIRONMENT = '_ENV';

/** What all the functions of a chunk share. */
export interface Compilation {
  readonly dialect: Dialect;
  readonly chunkName: string;
  readonly bindings: Bindings;
  readonly positions: Positions;
}

/** The bindings are the compiler's own, so it keeps in each what it learns. */
export interface Variable extends Binding {
  /** Where it is, as the function that declares it sees it. */
  home?: Operand;
  /** For named varargs: some use of them is not the reading of a field. */
  needsTable?: boolean;
}

/** A place to jump to, and how many to-be-closed variables are in scope there. */
export interface Exit {
  readonly target: Target;
  readonly markedCount: number;
}

/** The height of each of a function's stacks, to return to when a block ends. */
export interface Level {
  readonly top: number;
  readonly localCount: number;
  readonly markedCount: number;
}

interface Local {
  readonly name: string;
  readonly register: number;
  readonly start: number;
  end: number;
}

/** The state of one function under compilation: its registers, locals and upvalues. */
export class FunctionBuilder extends Assembler {
  /** The first free register. */
  top = 0;
  /** The first instruction after the setting up of parameters. */
  bodyStart = 0;
  /** The end of the latest expression, for the position of an error. */
  offset = 0;
  /** Where `break` goes. */
  loopExit: Exit | undefined = undefined;
  /** The name in `...name`. */
  varargs: Variable | undefined = undefined;
  /** Whether that holds a table, which `...` then reads. */
  hasVarargTable = false;
  labels: Map<Landing, LabelPlan> | undefined = undefined;
  /** The registers of the to-be-closed variables in scope. */
  readonly marked: number[] = [];
  readonly children: Prototype[] = [];
  readonly dialect: Dialect;
  readonly positions: Positions;
  private registerCount = 1;
  private readonly locals: Local[] = [];
  /** The locals in scope. A folded constant has no entry in `locals`, but may count towards the limit. */
  private readonly active: (Local | undefined)[] = [];
  private readonly upvalues: UpvalueDescription[] = [];
  private readonly upvalueVariables: (Variable | null)[] = [];

  constructor(
    readonly compilation: Compilation,
    readonly scope: FunctionBindings,
    private readonly parent: FunctionBuilder | undefined,
    private readonly lineDefined: number,
  ) {
    super();
    this.dialect = compilation.dialect;
    this.positions = compilation.positions;
    if (parent === undefined || this.dialect.hiddenEnvironment) {
      this.upvalues.push({ name: ENVIRONMENT, inRegister: parent === undefined, index: 0 });
      this.upvalueVariables.push(compilation.bindings.environment);
    }
  }

  get level(): Level {
    return { top: this.top, localCount: this.active.length, markedCount: this.marked.length };
  }

  /** Takes the next `count` registers and returns the first. */
  reserve(count: number): number {
    const first = this.top;
    this.top += count;
    if (this.top > this.registerCount) {
      this.registerCount = this.top;
      if (this.top >= MAX_REGISTERS) {
        // C Lua has read the comma by the time it gives an item of a list its register.
        const offset = this.positions.text[this.offset] === ',' ? this.offset + 1 : this.offset;
        if (this.dialect.version === '5.5') this.exceed(offset, 'registers', MAX_REGISTERS);
        const problem = this.dialect.version === '5.1' ? 'too complex' : 'needs too many registers';
        throw this.positions.errorAfter(offset, `function or expression ${problem}`, true);
      }
    }
    return first;
  }

  fitsLocals(count: number): boolean {
    return this.active.length + count <= MAX_LOCALS;
  }

  /** Checks that the locals about to be declared fit, after `hiddenCount` implicit ones: a tree may be built. */
  checkLocals(names: readonly { end: number }[], hiddenCount = 0): void {
    const room = MAX_LOCALS - this.active.length - hiddenCount;
    if (names.length > Math.max(room, 0)) {
      this.exceed(names[Math.max(room, 0)].end, 'local variables', MAX_LOCALS);
    }
  }

  /** Brings a register into scope under a name, from the next instruction on. */
  beginLocal(name: string, register: number): void {
    const local = { name, register, start: this.pc, end: this.pc };
    this.locals.push(local);
    this.active.push(local);
  }

  /** Brings a variable into scope. If it is captured, the caller puts a cell in its register. */
  beginVariable(variable: Variable, register: number): void {
    this.placeVariable(variable, register);
    this.beginLocal(variable.name, register);
  }

  placeVariable(variable: Variable, register: number): void {
    variable.home = variable.captured ? CELL + register : register;
  }

  beginConstant(variable: Variable, value: Operand): void {
    variable.home = value;
    if (this.dialect.countsConstants) this.active.push(undefined);
  }

  /** Ends the scope of all that was declared since `level`. */
  returnTo(level: Level): void {
    while (this.active.length > level.localCount) {
      const local = this.active.pop();
      if (local !== undefined) local.end = this.pc;
    }
    while (this.marked.length > level.markedCount) this.marked.pop();
    this.top = level.top;
  }

  markClosable(register: number, name: string, line: number): void {
    this.emit(Opcode.MarkClosable, register, this.constantIndex(name), 0, line);
    this.marked.push(register);
  }

  /** Closes all but the first `markedCount` to-be-closed variables, on one way out of their scope. */
  closeDownTo(markedCount: number, line: number): void {
    for (let index = this.marked.length - 1; index >= markedCount; index--) {
      this.emit(Opcode.Close, this.marked[index], 0, 0, line);
    }
  }

  /** The variable that a name declares. */
  declared(name: Identifier): Variable {
    return this.compilation.bindings.declaredBy(name);
  }

  /** Where this function finds a variable. Null is the hidden environment of Lua 5.1. */
  locate(variable: Variable | null): Operand {
    if (variable === null) return UPVALUE;
    if (variable === this.varargs) variable.needsTable = true;
    const { home } = variable;
    if (home !== undefined && (variable.owner === this.scope || typeof home !== 'number')) return home;
    const known = this.upvalueVariables.indexOf(variable);
    return UPVALUE + (known >= 0 ? known : this.capture(variable, this.parent as FunctionBuilder));
  }

  private capture(variable: Variable, parent: FunctionBuilder): number {
    parent.offset = this.offset;
    const outer = parent.locate(variable) as number;
    const hidden = this.dialect.hiddenEnvironment ? 1 : 0;
    const limit = hidden ? MAX_UPVALUES_51 : MAX_UPVALUES;
    if (this.upvalues.length - hidden === limit) this.exceed(this.offset, 'upvalues', limit);
    noteEffort(UPVALUE_BYTES);
    const inRegister = outer < UPVALUE;
    this.upvalues.push({ name: variable.name, inRegister, index: outer - (inRegister ? CELL : UPVALUE) });
    return this.upvalueVariables.push(variable) - 1;
  }

  exceed(offset: number, what: string, limit: number): never {
    const where = this.parent === undefined ? 'main function' : `function at line ${this.lineDefined}`;
    throw this.dialect.version === '5.1'
      ? this.positions.errorAfter(offset, `${where} has more than ${limit} ${what}`, false)
      : this.positions.errorAfter(offset, `too many ${what} (limit is ${limit}) in ${where}`, true);
  }

  build(parameterCount: number, isVararg: boolean, lastLineDefined: number): Prototype {
    noteEffort(PROTOTYPE_BYTES);
    const { code, lines } = this.finish();
    return {
      version: this.dialect.version,
      source: this.compilation.chunkName,
      lineDefined: this.lineDefined,
      lastLineDefined,
      parameterCount,
      isVararg,
      registerCount: this.registerCount,
      code,
      constants: this.constants,
      upvalues: this.upvalues,
      children: this.children,
      lines: this.positions.areKnown ? lines : new Int32Array(0),
      locals: this.locals,
    };
  }
}
