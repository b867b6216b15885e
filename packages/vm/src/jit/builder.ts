// The text of one unit as it is being written, and what is known at that point. No string of the script
// enters the text: anything but a number is passed in from outside, under a name made here.
//
// A function whose name starts with `emit` adds to the text, and may also give an expression for what it made.
// One whose name ends in `Code` adds nothing: it gives text for its caller to place.
//
// The text avoids `?.`, whose two paths join again and so hide from V8 what it had just checked.
//
// V8 throws optimised code away when it first reaches a call, a load or a comparison that had never run, and takes as long
// again to make more. Tests for `null` and `undefined` are exempt, so a condition that seldom holds has those last.

import { INSTRUCTION_WIDTH, OPCODES, type Opcode } from '@perilune/compiler/bytecode';
import type { Routine } from '../code/routine';
import { machine } from '../machine/machine';
import { poll } from '../machine/meter';
import { joinHalves } from '../semantics/wide-integers';
import { Float, type Value } from '../values/value';
import type { Activation } from './activation';
import { Exit, ExitKind } from './exits';
import { Kind } from './kinds';
import type { Profile, Site } from './profile';
import { ANY, BOOLEAN, integerType, NIL, STRING, TABLE, type Type, typeOf } from './types';

/** With this much blame, an instruction gets code that handles everything. */
const MAX_BLAME = 2;

/** Where the open list is. */
export type OpenList =
  /** It has one value. */
  | { readonly place: 'register'; readonly register: number }
  /** The variable `result` holds what a call gave. */
  | { readonly place: 'result' }
  | { readonly place: 'array'; readonly array: 'varargs' | 'open' };

/**
 * Converting this to text is a poll, and gives an empty string if the stack must stop. In most units a poll has not
 * run when V8 optimises them, which would matter for a call but does not for a conversion.
 */
const POLL = { toString: () => (!machine.isTracing && poll() ? 'go on' : '') };

export function literal(value: number): string {
  if (Object.is(value, -0)) return '(-0)';
  return value < 0 ? `(${value})` : `${value}`;
}

export class Builder {
  private text = '';
  /** The text before each return. What a function does on its way out is known only at the end. */
  private readonly beforeReturns: string[] = [];
  /** The most scratch variables that one instruction has asked for. */
  scratchCount = 0;
  hasTailCall = false;
  /** Declarations that go before the unit's function. */
  prelude = '';
  /** Some edge was written for types that have changed since. */
  isOutdated = false;
  private scratchInUse = 0;
  /** The type of each register, or undefined where no path leads. */
  types: Type[] | undefined = [];
  open: OpenList | undefined = undefined;
  readonly exits: Exit[] = [];
  /** The values that the code refers to, with their names. */
  readonly imports = new Map<unknown, string>();
  /** The registers whose `n` and `x` variables are used. */
  readonly takenApart = new Set<number>();
  readonly hasIntegers: boolean;
  /** The instruction being translated. */
  pc = 0;
  opcode = 0 as Opcode;
  a = 0;
  b = 0;
  c = 0;
  /** Its profile, or undefined if it must not speculate. */
  site: Site | undefined = undefined;

  /** How many registers the unit has, with those of inlined functions. */
  registerCount: number;
  /** The lowest of them that an inlined function uses. */
  firstInlined = Number.POSITIVE_INFINITY;

  /** The instruction belongs to `activation`. */
  constructor(public activation: Activation) {
    const { version, registerCount } = activation.routine.prototype;
    this.hasIntegers = version !== '5.1';
    this.registerCount = registerCount;
  }

  get routine(): Routine {
    return this.activation.routine;
  }

  get profile(): Profile | undefined {
    return this.activation.profile;
  }

  get closureCode(): string {
    const { base, inlining } = this.activation;
    return inlining === undefined ? 'closure' : `r${base - 1}`;
  }

  /** Operand A, B or C of an instruction, with a register as the unit numbers it. */
  operandAt(pc: number, position: number): number {
    const { code } = this.routine.prototype;
    const operand = code[pc * INSTRUCTION_WIDTH + 1 + position];
    const kind = OPCODES[code[pc * INSTRUCTION_WIDTH]].operands[position];
    return kind === 'register' || (kind === 'value' && operand >= 0)
      ? this.activation.base + operand
      : operand;
  }

  moveTo(pc: number): void {
    this.pc = pc;
    this.scratchInUse = 0;
    this.opcode = this.routine.prototype.code[pc * INSTRUCTION_WIDTH];
    this.a = this.operandAt(pc, 0);
    this.b = this.operandAt(pc, 1);
    this.c = this.operandAt(pc, 2);
    this.site = this.siteAt(pc);
  }

  siteAt(pc: number): Site | undefined {
    const site = this.profile?.sites[pc];
    return site !== undefined && site.blame < MAX_BLAME ? site : undefined;
  }

  /** What the instruction has seen in an operand. */
  kinds(operand: number): Kind {
    return this.site?.kinds[operand] ?? Kind.Any;
  }

  saw(flags: number): boolean {
    return this.site === undefined || (this.site.seen & flags) !== 0;
  }

  emit(text: string): void {
    this.text += text;
  }

  emitReturn(value: string): void {
    this.beforeReturns.push(this.text);
    this.text = `return ${value};`;
  }

  /** All that was emitted, with this before each return. */
  bodyCode(epilogue: string): string {
    return [...this.beforeReturns, this.text].join(epilogue);
  }

  /** A variable that is the caller's own until the instruction ends. */
  scratch(): string {
    this.scratchCount = Math.max(this.scratchCount, this.scratchInUse + 1);
    return `t${this.scratchInUse++}`;
  }

  /** Puts a value in a scratch variable, and gives that. */
  emitScratch(value: string): string {
    const name = this.scratch();
    this.emit(`${name}=${value};`);
    return name;
  }

  /** The name by which the code refers to a value. */
  use(value: unknown): string {
    let name = this.imports.get(value);
    if (name === undefined) {
      name = `k${this.imports.size}`;
      this.imports.set(value, name);
    }
    return name;
  }

  get machine(): string {
    return this.use(machine);
  }

  constant(operand: number): Value {
    return this.routine.constants[~operand];
  }

  /** The type of a register or, for a negative operand, a constant. */
  type(operand: number): Type {
    if (operand >= 0) return this.types?.[operand] ?? ANY;
    const value = this.constant(operand);
    if (typeof value === 'string') return STRING;
    if (value === undefined) return NIL;
    if (typeof value === 'boolean') return BOOLEAN;
    if (typeof value === 'bigint') return typeOf('wide');
    if (!Number.isSafeInteger(value) || Object.is(value, -0)) return typeOf('float');
    return integerType(value as number, value as number);
  }

  setType(register: number, type: Type): void {
    if (this.types === undefined) return;
    this.types[register] = type;
    this.registerCount = Math.max(this.registerCount, register + 1);
    const isApart =
      type.form === 'number' || type.form === 'wide' || (type.form === 'float' && this.hasIntegers);
    if (isApart) this.takenApart.add(register);
  }

  /** An expression for an operand as a Lua value. It changes no variable. */
  valueCode(operand: number): string {
    if (operand < 0) {
      const value = this.constant(operand);
      if (typeof value === 'number') return literal(value);
      return value === undefined || typeof value === 'boolean' ? `${value}` : this.use(value);
    }
    const { form, isBoxed } = this.type(operand);
    if (isBoxed) return `r${operand}`;
    if (form === 'wide') return `${this.use(joinHalves)}(x${operand},n${operand})`;
    const isWhole = `${form === 'number' ? `x${operand}===1&&` : ''}${this.use(Number.isSafeInteger)}(n${operand})`;
    return `(${isWhole}?new ${this.use(Float)}(n${operand}):n${operand})`;
  }

  /** A name or literal for an operand as a Lua value, which from here on other code may hold. */
  emitValue(operand: number): string {
    const type = this.type(operand);
    if (!type.isBoxed) {
      this.emit(`r${operand}=${this.valueCode(operand)};`);
      this.setType(operand, { ...type, isBoxed: true });
    } else if (type.room >= 0) {
      this.setType(operand, { ...type, room: -1 });
    }
    return this.valueCode(operand);
  }

  emitValues(start: number, count: number): string[] {
    return Array.from({ length: count }, (_, index) => this.emitValue(start + index));
  }

  emitAssign(register: number, expression: string, type = ANY): void {
    if (expression !== `r${register}`) this.emit(`r${register}=${expression};`);
    this.setType(register, type);
  }

  /** Other code may run here, and change any table that it can reach. */
  forgetShapes(): void {
    this.types = this.types?.map((type) => (type.shape !== undefined && type.room < 0 ? TABLE : type));
  }

  /** A statement that leaves the unit with the registers as they are now. */
  exitCode(kind: ExitKind, pc = this.pc): string {
    const flow = this.routine.flow();
    const { open, activation } = this;
    const isWaiting = kind === ExitKind.Waiting || kind === ExitKind.Results;
    let count = isWaiting ? flow.liveWhileWaiting(pc) : flow.live[pc];
    if (kind === ExitKind.Entry) count = this.routine.prototype.parameterCount;
    count += activation.base;
    this.registerCount = Math.max(this.registerCount, count);
    if (open?.place === 'register') count = Math.max(count, open.register + 1);
    const unboxed: Exit['unboxed'][number][] = [];
    for (let register = 0; register < count; register++) {
      const { form, isBoxed } = this.type(register);
      if (!isBoxed) unboxed.push({ register, form });
    }
    const last = this.exits.at(-1);
    const isRepeat =
      last?.pc === pc &&
      last.activation === activation &&
      last.kind === kind &&
      last.open === open &&
      last.unboxed.length + unboxed.length === 0;
    if (!isRepeat)
      this.exits.push(
        new Exit(kind, activation, pc, count, this.profile?.sites[pc]?.knowledge() ?? 0, unboxed, open),
      );
    const variable = open?.place === 'result' ? 'result' : open?.place === 'array' ? open.array : 'varargs';
    return `{${variable === 'varargs' ? '' : `carried=${variable};`}exit=${this.exits.length - 1};break X${count}}`;
  }

  /** A condition that charges instructions, and holds if a poll is then due. */
  overdrawsCode(cost: number): string {
    return `(${this.machine}.budget-=${cost})<0`;
  }

  /** A condition that charges instructions, and holds if a poll then wants the stack stopped. */
  chargeCode(cost: number): string {
    return `${this.overdrawsCode(cost)}&&!\`\${${this.use(POLL)}}\``;
  }

  /** Leaves before the instruction if the condition holds. */
  emitGuard(condition: string, kind = ExitKind.Guard, pc = this.pc): void {
    this.emit(`if(${condition})${this.exitCode(kind, pc)}`);
  }

  /** A statement that calls one of the vm's own functions into `target`, and leaves if that stopped. */
  attemptCode(target: string | undefined, helper: unknown, ...values: string[]): string {
    this.forgetShapes();
    const call = `${this.use(helper)}(${values.join(',')})`;
    return `if(${target === undefined ? call : `(${target}=${call})`}===null)${this.exitCode(ExitKind.Waiting)}`;
  }

  /** As `attemptCode`, and gives the variable that holds the result. */
  emitAttempt(helper: unknown, ...values: string[]): string {
    const result = this.scratch();
    this.emit(this.attemptCode(result, helper, ...values));
    return result;
  }
}
