// The errors that name a variable.

import { INSTRUCTION_WIDTH, Opcode } from '@perilune/compiler/bytecode';
import { LuaFrame } from '../frames/lua-frame';
import { Fault } from '../machine/fault';
import { type Frame, levelOf, positionOf } from '../machine/frame';
import { machine } from '../machine/machine';
import { displayTypeName } from '../values/types';
import type { Value } from '../values/value';
import { describeCallee, describeOperand, describeUpvalue, type Name } from './names';

/** Names the operand of a frame's instruction that has this value. */
function findOperand(frame: LuaFrame, value: Value, offset: number): Name | undefined {
  const { routine, upvalues } = frame.callee;
  const { prototype } = routine;
  const at = frame.pc * INSTRUCTION_WIDTH;
  const [opcode, a, b, c] = prototype.code.subarray(at, at + INSTRUCTION_WIDTH);
  if (opcode === Opcode.GetUpvalueField || opcode === Opcode.SetUpvalueField) {
    const index = opcode === Opcode.GetUpvalueField ? b : a;
    return upvalues[index].value === value ? describeUpvalue(prototype, index) : undefined;
  }
  let candidates = [b];
  if (opcode === Opcode.SetField || opcode === Opcode.SetIndex) candidates = [a];
  else if (opcode === Opcode.Concatenate) candidates = [b + offset];
  else if (opcode >= Opcode.Add && opcode <= Opcode.ShiftRight) candidates = [b, c];
  // Generated code makes a new box for a float, so boxes compare by what they hold.
  const contentOf = (slot: unknown) =>
    typeof slot === 'object' && slot !== null && 'value' in slot ? slot.value : slot;
  const operand = candidates.find((candidate) =>
    Object.is(
      contentOf(candidate < 0 ? routine.constants[~candidate] : frame.registers[candidate]),
      contentOf(value),
    ),
  );
  if (operand === undefined || (operand < 0 && prototype.version < '5.4')) return undefined;
  return describeOperand(routine, frame.pc, operand);
}

function nameOperand(top: Frame | undefined, value: Value, offset = 0): Name | undefined {
  const frame = levelOf(top, 0);
  return frame instanceof LuaFrame ? findOperand(frame, value, offset) : undefined;
}

function inParentheses(name: Name | undefined): string {
  return name === undefined ? '' : ` (${name.kind} '${name.name}')`;
}

function attempt(top: Frame | undefined, action: string, type: string, name: Name | undefined): string {
  const start = `${positionOf(top, 0)}attempt to ${action}`;
  if (machine.hasIntegers || name === undefined) return `${start} a ${type} value${inParentheses(name)}`;
  return `${start} ${name.kind} '${name.name}' (a ${type} value)`;
}

/** "attempt to index a nil value (local 'x')". For a concatenation, `offset` says which operand it is. */
export function operandError(value: Value, action: string, offset = 0): Fault {
  return new Fault((top) => attempt(top, action, displayTypeName(value), nameOperand(top, value, offset)), 0);
}

export function integerError(value: Value): Fault {
  return new Fault(
    (top) =>
      `${positionOf(top, 0)}number${inParentheses(nameOperand(top, value))} has no integer representation`,
    0,
  );
}

export function callError(value: Value): Fault {
  return new Fault((top) => {
    const frame = levelOf(top, 0);
    let name = frame instanceof LuaFrame ? describeCallee(frame) : undefined;
    const isImplicit = name?.kind === 'metamethod' || name?.name.includes('for ');
    if (isImplicit && machine.state.dialect.version < '5.4') name = undefined;
    return attempt(top, 'call', displayTypeName(value), name);
  }, 0);
}
