// From the stored instructions to those that the dispatch loop runs. Plain code fuses what often stands together.
// Watched code, for hooks and profiles, fuses nothing and has a Watch before each instruction.

import { INSTRUCTION_WIDTH, isJump, OPCODES, OPEN, Opcode } from '@perilune/compiler/bytecode';
import { FEW_ARGUMENTS, type Loop, paceCode, type Routine } from '../code/routine';
import { LEAST_RESULTS, machine } from '../machine/machine';
import { isShortText } from '../machine/meter';
import { SIZES } from '../machine/sizes';
import { newSlots } from '../values/value';
import { returnMany, takeAll } from './calls';
import { HANDLERS, startIteration, watch, watchResults } from './handlers';
import { type Handler, Instruction, Operation } from './instruction';

/** Up to here, nils are stored one by one. */
const FEW_NILS = 2;

function operationOf(opcode: Opcode): Operation {
  // biome-ignore format: a table
  switch (opcode) {
    case Opcode.Move: return Operation.Move;
    case Opcode.GetCell: return Operation.GetCell;
    case Opcode.GetUpvalue: return Operation.GetUpvalue;
    case Opcode.SetUpvalue: return Operation.SetUpvalue;
    case Opcode.GetUpvalueField: return Operation.GetUpvalueField;
    case Opcode.GetField: return Operation.GetField;
    case Opcode.GetMethod: return Operation.GetMethod;
    case Opcode.SetCell: return Operation.SetCell;
    case Opcode.NewCell: return Operation.NewCell;
    case Opcode.SetField: return Operation.SetField;
    case Opcode.GetIndex: return Operation.GetIndex;
    case Opcode.SetIndex: return Operation.SetIndex;
    case Opcode.Add: return Operation.Add;
    case Opcode.Subtract: return Operation.Subtract;
    case Opcode.Multiply: return Operation.Multiply;
    case Opcode.Modulo: return Operation.Modulo;
    case Opcode.Divide: return Operation.Divide;
    case Opcode.Loop: return Operation.Loop;
    case Opcode.ForLoop: return Operation.ForLoop;
    case Opcode.JumpIfTrue: case Opcode.JumpIfFalse: return Operation.IfTruthy;
    case Opcode.JumpIfEqual: case Opcode.JumpIfNotEqual: return Operation.IfEqual;
    case Opcode.JumpIfLess: case Opcode.JumpIfNotLess: return Operation.IfLess;
    case Opcode.JumpIfAtMost: case Opcode.JumpIfNotAtMost: return Operation.IfAtMost;
    default: return Operation.Handled;
  }
}

const OPERATIONS = Array.from({ length: OPCODES.length }, (_, opcode) => operationOf(opcode));

/** What an instruction that takes the open list is when that has one value. */
const WITHOUT_OPEN_LIST: Partial<Record<Opcode, Opcode>> = {
  [Opcode.SetListOpen]: Opcode.SetList,
  [Opcode.CallOpen]: Opcode.Call,
  [Opcode.TailCallOpen]: Opcode.TailCall,
  [Opcode.ReturnOpen]: Opcode.Return,
};

class Lowering {
  /** Where to start for each stored instruction. They are made from the last to the first. */
  readonly starts: Instruction[];
  private readonly backward: Instruction[] = [];
  private readonly code: Int32Array;
  /** The operand for a constant nil. */
  private readonly nil: number;

  constructor(
    private readonly routine: Routine,
    isWatched: boolean,
  ) {
    this.code = routine.prototype.code;
    this.nil = ~routine.prototype.constants.length;
    this.starts = newSlots(routine.sites.length) as never[];
    for (let pc = this.starts.length - 1; pc >= 0; pc--) {
      paceCode(pc);
      const instruction = this.lower(pc, this.opcodeAt(pc), 0);
      this.starts[pc] = isWatched ? watched(instruction, this.opcodeAt(pc)) : this.fuse(instruction);
    }
    for (const jump of this.backward) jump.target = this.starts[jump.a];
  }

  private opcodeAt(pc: number): Opcode {
    return this.code[pc * INSTRUCTION_WIDTH];
  }

  /** One stored instruction by itself, with this many more values than its B says. */
  private lower(pc: number, opcode: Opcode, more: number): Instruction {
    const { code, routine, starts } = this;
    const at = pc * INSTRUCTION_WIDTH;
    const a = code[at + 1];
    const b = code[at + 2] + more;
    const c = code[at + 3];
    const instruction = new Instruction(OPERATIONS[opcode], HANDLERS[opcode], pc, a, b, c);
    const next = pc + 1 < starts.length ? starts[pc + 1] : instruction;
    instruction.next = instruction.target = next;
    instruction.site = routine.sites[pc];
    // Only a count of results is negative besides, and that is `OPEN`.
    if (opcode < Opcode.Call && (b < 0 || c < 0)) instruction.constant = routine.constants[~(c < 0 ? c : b)];
    if (b < 0 && c < 0 && opcode >= Opcode.Add) instruction.operation = Operation.Handled;
    if (opcode === Opcode.Move && b < 0) {
      instruction.operation = Operation.LoadConstant;
      instruction.b = ~b;
    }
    if (opcode < Opcode.GetUpvalueField) return instruction;
    if (opcode === Opcode.SetUpvalueField || opcode === Opcode.SetField) {
      instruction.field = routine.fields[b];
    } else if (opcode <= Opcode.GetField || opcode === Opcode.GetMethod) {
      instruction.field = routine.fields[c];
    } else if (opcode <= Opcode.BitNot) {
      instruction.x = opcode;
    } else if (opcode === Opcode.Loop || opcode === Opcode.ForLoop) {
      instruction.x = (instruction.site as Loop).cost;
      this.backward.push(instruction);
    } else if (opcode >= Opcode.Call && opcode <= Opcode.ReturnOpen) {
      lowerTransfer(instruction, opcode);
    } else if (opcode >= Opcode.JumpIfTrue && opcode <= Opcode.JumpIfNotAtMost && !jumpsWhenTrue(opcode)) {
      instruction.next = starts[a];
    } else if (isJump(opcode)) {
      instruction.target = starts[a];
    }
    return instruction;
  }

  /** What does the same as an instruction and those after it, in less time. */
  private fuse(instruction: Instruction): Instruction {
    const { pc, a, b, c, next } = instruction;
    switch (this.opcodeAt(pc)) {
      case Opcode.Jump:
        return instruction.target;
      case Opcode.Move:
        return this.withOperand(next, a, instruction.operation === Operation.Move ? b : ~b) ?? instruction;
      case Opcode.LoadNil:
        return b > FEW_NILS ? instruction : this.nils(instruction);
      case Opcode.JumpIfEqual:
      case Opcode.JumpIfNotEqual:
        return this.equality(instruction);
      case Opcode.Call:
      case Opcode.CallOpen:
        return this.call(instruction);
      case Opcode.ForInNext:
        if (c <= 2) instruction.operation = Operation.NextItem;
        return instruction;
      case Opcode.MarkClosable:
      case Opcode.Close:
        return branch(Operation.IfNil, instruction, a, next);
      default:
        return instruction;
    }
  }

  /** A call or return that reads an operand in place of a register, which nothing needs afterwards. It has room for one constant. */
  private withOperand(user: Instruction, register: number, operand: number): Instruction | undefined {
    const isStart = user.handler === startIteration;
    const original = isStart ? user.next : user;
    const { operation, a, b, c, x, y, z } = original;
    const place =
      operation === Operation.Call && b <= FEW_ARGUMENTS
        ? register - a - 1
        : operation === Operation.Return && b === 1
          ? register - a
          : -1;
    if (place < 0 || place >= b || (place === 0 ? x : place === 1 ? y : z) !== register) return undefined;
    const earlier = Math.min(x, y, z);
    if (operand < 0 && earlier < 0 && operand !== earlier) return undefined;
    const fused = new Instruction(operation, original.handler, original.pc, a, b, c);
    fused.x = x === register ? operand : x;
    fused.y = y === register ? operand : y;
    fused.z = z === register ? operand : z;
    fused.constant = operand < 0 ? this.routine.constants[~operand] : original.constant;
    fused.next = original.next;
    fused.target = original.target;
    return isStart ? iterationStart(fused, user.target) : fused;
  }

  private nils({ pc, a, b, next }: Instruction): Instruction {
    let first = next;
    for (let register = a + b - 1; register >= a; register--) {
      const move = new Instruction(Operation.LoadConstant, HANDLERS[Opcode.Move], pc, register, ~this.nil, 0);
      move.next = first;
      first = this.withOperand(first, register, this.nil) ?? move;
    }
    return first;
  }

  private equality(instruction: Instruction): Instruction {
    const { b, c } = instruction;
    if (b < 0 === c < 0) return instruction;
    const { constant } = instruction;
    if (constant !== undefined && !isShortText(constant)) return instruction;
    instruction.b = Math.max(b, c);
    instruction.operation = constant === undefined ? Operation.IfNil : Operation.IfText;
    return instruction;
  }

  private call(instruction: Instruction): Instruction {
    const { pc, a, b, c } = instruction;
    const following = this.opcodeAt(pc + 1);
    const fixed = c === OPEN ? WITHOUT_OPEN_LIST[following] : undefined;
    if (fixed !== undefined) {
      const user = this.lower(pc + 1, fixed, 1);
      instruction.target = fixed === Opcode.Call ? this.call(user) : user;
    } else if (b === 1 && c >= 3 && instruction.operation === Operation.Call) {
      const head = this.loopHeadAfter(pc, a, c);
      if (head !== undefined) return iterationStart(instruction, head);
    }
    return instruction;
  }

  /** Where a generic for begins, if it takes all of its four registers from the call at `pc` and a nil. */
  private loopHeadAfter(pc: number, base: number, results: number): Instruction | undefined {
    const { code } = this;
    const isAt = (at: number, opcode: Opcode, a: number, b: number) =>
      code[at * INSTRUCTION_WIDTH] === opcode &&
      code[at * INSTRUCTION_WIDTH + 1] === a &&
      code[at * INSTRUCTION_WIDTH + 2] === b;
    const prepare = results === 3 && isAt(pc + 1, Opcode.LoadNil, base + 3, 1) ? pc + 2 : pc + 1;
    if (results + prepare - pc !== 5 || !isAt(prepare, Opcode.ForInPrepare, 0, base)) return undefined;
    return this.starts[prepare + (this.opcodeAt(prepare + 1) === Opcode.MarkClosable ? 2 : 1)];
  }
}

/** Returns the results that are in the side buffer. */
const RETURN_RESULTS = new Instruction(Operation.Return, returnMany, 0, 0, -1, 0);

/** For a call or a return: gives it operands for its values if they are few, and what takes its results. */
function lowerTransfer(instruction: Instruction, opcode: Opcode): void {
  const { pc, a, b, c, next } = instruction;
  if (opcode === Opcode.Call || opcode === Opcode.TailCall) {
    instruction.operation = Operation.Call;
    instruction.x = a + 1;
    instruction.y = a + 2;
    instruction.z = a + 3;
  } else if (opcode === Opcode.Return && b <= LEAST_RESULTS) {
    instruction.operation = b <= 1 ? Operation.Return : Operation.ReturnFew;
    instruction.x = a;
    return;
  }
  if (opcode >= Opcode.TailCall) {
    instruction.next = RETURN_RESULTS;
    instruction.target = new Instruction(Operation.Return, returnMany, pc, a, 1, 0);
    instruction.target.x = a;
  } else if (c !== 0) {
    instruction.next = taker(instruction, 0, next);
    if (c !== 1) instruction.target = taker(instruction, 1, next);
  }
}

/** What takes the results of a call, of which so many are in place. */
function taker({ pc, a, c }: Instruction, placed: number, next: Instruction): Instruction {
  const instruction = new Instruction(
    c === OPEN ? Operation.Handled : Operation.TakeResults,
    takeAll,
    pc,
    a,
    placed,
    c,
  );
  instruction.next = next;
  return instruction;
}

/** An instruction with the operands of another and its own handler. */
function before(next: Instruction, handler: Handler, { pc, a, b, c }: Instruction): Instruction {
  const instruction = new Instruction(Operation.Handled, handler, pc, a, b, c);
  instruction.next = next;
  return instruction;
}

/** An instruction that tests a register, and goes on with `otherwise` unless the test holds. */
function branch(
  operation: Operation,
  otherwise: Instruction,
  register: number,
  target: Instruction,
  handler = otherwise.handler,
): Instruction {
  const test = new Instruction(operation, handler, otherwise.pc, otherwise.a, register, 0);
  test.next = otherwise;
  test.target = target;
  return test;
}

function iterationStart(call: Instruction, head: Instruction): Instruction {
  return branch(Operation.Handled, call, call.x, head, startIteration);
}

function watched(instruction: Instruction, opcode: Opcode): Instruction {
  if (opcode >= Opcode.Call && opcode <= Opcode.TailCallOpen)
    instruction.next = before(instruction.next, watchResults, instruction);
  const watcher = new Instruction(Operation.Watch, watch, instruction.pc, 0, 0, 0);
  watcher.next = instruction;
  return watcher;
}

function lower(routine: Routine, isWatched: boolean): Instruction[] {
  if (routine.cost === 0) routine.prepare();
  const { starts } = new Lowering(routine, isWatched);
  routine.addCode(routine.sites.length * SIZES.loweredInstruction * (isWatched ? 2 : 1));
  return starts;
}

/** Where to go on at a stored instruction: in watched code, if a hook or the tier wants to see it. */
export function instructionAt(routine: Routine, pc: number): Instruction {
  if (machine.isTracing || routine.attention > 0) {
    routine.watchedCode ??= lower(routine, true);
    return routine.watchedCode[pc];
  }
  return (routine.plainCode ?? makePlainCode(routine))[pc];
}

export function makePlainCode(routine: Routine): Instruction[] {
  routine.plainCode = lower(routine, false);
  routine.start = routine.plainCode[0];
  return routine.plainCode;
}

/** For the conditional jumps, which come in pairs. */
export function jumpsWhenTrue(opcode: Opcode): boolean {
  return (opcode & 1) === 0;
}
