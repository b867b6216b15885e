import { fallsThrough, isJump, OPCODES, registersWritten } from './instructions';
import { MAX_LOOP_DEPTH } from './limits';
import { INSTRUCTION_WIDTH, OPEN, Opcode } from './opcodes';
import type { Prototype } from './prototype';
import type { Refuse } from './verify';

/**
 * Checks how instructions stand to each other in the code, whether or not they can be reached.
 * Returns a flag for each instruction: whether something jumps to it.
 */
export function verifyStructure(prototype: Prototype, refuse: Refuse): Uint8Array {
  const { code } = prototype;
  const count = code.length / INSTRUCTION_WIDTH;
  if (fallsThrough(code[code.length - INSTRUCTION_WIDTH])) refuse('code runs off its end');
  const targets = new Uint8Array(count);
  for (let pc = 0; pc < count; pc++) {
    const opcode: Opcode = code[pc * INSTRUCTION_WIDTH];
    if (!isJump(opcode)) continue;
    const target = code[pc * INSTRUCTION_WIDTH + 1];
    if (jumpsBack(opcode) !== target <= pc) refuse('jump in the wrong direction', pc);
    targets[target] = 1;
  }
  verifyLoops(code, refuse);
  verifyForLoops(code, refuse);
  verifyOpenLists(code, targets, refuse);
  verifyConstructors(prototype, refuse);
  return targets;
}

function jumpsBack(opcode: Opcode): boolean {
  return opcode === Opcode.Loop || opcode === Opcode.ForLoop;
}

/** A loop spans from its head to its jump back. Loops must nest, and be entered only at the head. */
function verifyLoops(code: Int32Array, refuse: Refuse): void {
  const count = code.length / INSTRUCTION_WIDTH;
  // For each instruction, the head of the innermost loop around it that starts before it.
  const enclosingHeads = new Int32Array(count);
  const heads: number[] = [];
  for (let pc = count - 1; pc >= 0; pc--) {
    const opcode: Opcode = code[pc * INSTRUCTION_WIDTH];
    const target = code[pc * INSTRUCTION_WIDTH + 1];
    if (jumpsBack(opcode)) {
      const outer = heads[heads.length - 1] ?? -1;
      if (target < outer) refuse('loops overlap', pc);
      if (target > outer && heads.push(target) > MAX_LOOP_DEPTH) refuse('loops are nested too deeply', pc);
    } else if (isJump(opcode) && enclosingHeads[target] > pc) {
      refuse('jump into a loop', pc);
    }
    if (heads[heads.length - 1] === pc) heads.pop();
    enclosingHeads[pc] = heads[heads.length - 1] ?? -1;
  }
}

function verifyForLoops(code: Int32Array, refuse: Refuse): void {
  const matches = (pc: number, opcode: Opcode, a: number, b: number): boolean => {
    const at = pc * INSTRUCTION_WIDTH;
    return code[at] === opcode && code[at + 1] === a && code[at + 2] === b;
  };
  for (let pc = 0, at = 0; at < code.length; pc++, at += INSTRUCTION_WIDTH) {
    const opcode: Opcode = code[at];
    const a = code[at + 1];
    const b = code[at + 2];
    if (opcode === Opcode.ForPrepare || opcode === Opcode.ForLoop) {
      // Each jumps to just after the other.
      const partner = opcode === Opcode.ForLoop ? Opcode.ForPrepare : Opcode.ForLoop;
      if (!matches(a - 1, partner, pc + 1, b)) refuse('ForPrepare and ForLoop do not match', pc);
    } else if (opcode === Opcode.ForInNext) {
      const prepare = code[at - INSTRUCTION_WIDTH] === Opcode.MarkClosable ? pc - 2 : pc - 1;
      if (!matches(prepare, Opcode.ForInPrepare, 0, b) || !matches(a - 1, Opcode.Loop, pc, 0)) {
        refuse('ForInNext is not the head of a generic for', pc);
      }
    }
  }
}

/** The register at which the open list that an instruction takes would start, or -1 if it takes none. */
function openListTaken(code: Int32Array, at: number): number {
  const opcode: Opcode = code[at];
  if (opcode === Opcode.ReturnOpen) return code[at + 1] + code[at + 2];
  const takes = opcode === Opcode.CallOpen || opcode === Opcode.TailCallOpen || opcode === Opcode.SetListOpen;
  return takes ? code[at + 1] + code[at + 2] + 1 : -1;
}

function verifyOpenLists(code: Int32Array, targets: Uint8Array, refuse: Refuse): void {
  let filledAt = -1;
  let closed = false;
  for (let pc = 0, at = 0; at < code.length; pc++, at += INSTRUCTION_WIDTH) {
    const opcode: Opcode = code[at];
    if (filledAt >= 0 && targets[pc]) refuse('jump to where the open list is in use', pc);
    if (filledAt >= 0 && opcode === Opcode.Close) {
      closed = true;
      continue;
    }
    if (openListTaken(code, at) !== filledAt || (closed && opcode !== Opcode.ReturnOpen)) {
      refuse('the open list is not used right after it is filled', pc);
    }
    const hasResults = OPCODES[opcode].operands[2] === 'results';
    filledAt = hasResults && code[at + 3] === OPEN ? code[at + 1] : -1;
    closed = false;
  }
}

/** The sizes in a NewTable must be those of the stores that follow, which bounds what it allocates. */
function verifyConstructors(prototype: Prototype, refuse: Refuse): void {
  const { code } = prototype;
  const tables: ({ items: number; stored: number; fields: number } | undefined)[] = [];
  const finish = (register: number, pc: number | undefined): void => {
    const table = tables[register];
    if (table && (table.stored !== table.items || table.fields > 0)) refuse('wrong sizes in a NewTable', pc);
    tables[register] = undefined;
  };
  for (let pc = 0, at = 0; at < code.length; pc++, at += INSTRUCTION_WIDTH) {
    const opcode: Opcode = code[at];
    const a = code[at + 1];
    for (const register of registersWritten(prototype, pc)) finish(register, pc);
    if (opcode === Opcode.NewTable) {
      tables[a] = { items: code[at + 2], stored: 0, fields: code[at + 3] };
    } else if (opcode === Opcode.SetField) {
      const table = tables[a];
      if (table) table.fields--;
    } else if (opcode === Opcode.SetList || opcode === Opcode.SetListOpen) {
      const table = tables[a];
      if (table === undefined || table.stored !== code[at + 3]) refuse('list items out of order', pc);
      table.stored += code[at + 2];
      if (opcode === Opcode.SetListOpen) finish(a, pc);
    }
  }
  for (let register = 0; register < tables.length; register++) finish(register, undefined);
}
