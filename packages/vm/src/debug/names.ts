// What the source called a value, recovered from the instructions that fetched it.

import {
  INSTRUCTION_WIDTH,
  type LocalDescription,
  Opcode,
  type Prototype,
  registersWritten,
} from '@perilune/compiler/bytecode';
import type { Routine } from '../code/routine';
import { ContinuationFrame } from '../frames/continuation';
import { LuaFrame } from '../frames/lua-frame';
import type { Frame } from '../machine/frame';
import { machine } from '../machine/machine';
import { STEP_BYTES, spend, touch } from '../machine/meter';
import { eventOf } from '../values/events';
import { LuaFunction } from '../values/function';
import { Table } from '../values/table';
import { NO_SLOTS, type Value } from '../values/value';

export interface Name {
  /** Such as `global`, `local`, `method`, `field` or `upvalue`. */
  readonly kind: string;
  readonly name: string;
}

/** The locals in scope at an instruction, in order of declaration. */
export function localsAt(prototype: Prototype, pc: number): LocalDescription[] {
  touch(prototype.locals.length * STEP_BYTES);
  return prototype.locals.filter(({ start, end }) => start <= pc && pc < end);
}

/** The instruction that gave a register its value, unless that depends on the path taken. */
function findWriter(routine: Routine, pc: number, register: number): number | undefined {
  const { earliestJumps } = routine.flow();
  touch(pc * STEP_BYTES);
  let earliest = pc;
  for (let writer = pc - 1; writer >= 0; writer--) {
    earliest = Math.min(earliest, earliestJumps[writer + 1]);
    if (registersWritten(routine.prototype, writer).includes(register)) {
      return earliest < writer ? undefined : writer;
    }
  }
  return undefined;
}

export function describeUpvalue(prototype: Prototype, index: number): Name {
  return { kind: 'upvalue', name: prototype.upvalues[index].name || '?' };
}

function describeField(table: Name | undefined, name: string): Name {
  const isGlobal = table?.name === '_ENV' && (table.kind === 'local' || table.kind === 'upvalue');
  return { kind: isGlobal ? 'global' : 'field', name };
}

/** Past these, C Lua 5.5 fetches a method as it does a field, and calls it one. */
const LAST_METHOD_CONSTANT = 255;
const LONGEST_METHOD_NAME = 40;

/** Names a register or, for a negative operand, a constant. */
export function describeOperand(
  routine: Routine,
  pc: number,
  operand: number,
  isOuter = true,
): Name | undefined {
  const { prototype } = routine;
  const { code, constants, version } = prototype;
  if (operand < 0) {
    const name = constants[~operand];
    return typeof name === 'string' && version !== '5.1' ? { kind: 'constant', name } : undefined;
  }
  const local = localsAt(prototype, pc).find(({ register }) => register === operand);
  if (local !== undefined && local.name !== '') return { kind: 'local', name: local.name };
  const writer = findWriter(routine, pc, operand);
  if (writer === undefined) return undefined;
  const [opcode, a, b, c] = code.subarray(writer * INSTRUCTION_WIDTH, (writer + 1) * INSTRUCTION_WIDTH);
  switch (opcode) {
    case Opcode.Move:
    case Opcode.GetCell:
      return b < a ? describeOperand(routine, writer, b, isOuter) : undefined;
    case Opcode.GetUpvalue:
      return describeUpvalue(prototype, b);
    case Opcode.GetUpvalueField:
      if (version === '5.1' && b === 0) return { kind: 'global', name: constants[c] as string };
      return describeField(describeUpvalue(prototype, b), constants[c] as string);
    case Opcode.GetMethod: {
      const name = constants[c] as string;
      const isField = version >= '5.5' && (c > LAST_METHOD_CONSTANT || name.length > LONGEST_METHOD_NAME);
      return a === operand ? { kind: isField ? 'field' : 'method', name } : undefined;
    }
  }
  // Only a variable or a constant matters of a table or key, so a long chain of fields is not followed.
  if (!isOuter) return undefined;
  if (opcode === Opcode.GetField) {
    return describeField(describeOperand(routine, writer, b, false), constants[c] as string);
  }
  if (opcode !== Opcode.GetIndex) return undefined;
  const index = c < 0 ? constants[~c] : undefined;
  if (version >= '5.4' && typeof index === 'bigint' && index >= 0n && index <= 255n) {
    return { kind: 'field', name: 'integer index' };
  }
  const key = describeOperand(routine, writer, c, false);
  return describeField(describeOperand(routine, writer, b, false), key?.kind === 'constant' ? key.name : '?');
}

function eventAt(opcode: Opcode): string | undefined {
  if (opcode >= Opcode.Add && opcode <= Opcode.BitNot) return eventOf(opcode).key;
  switch (opcode) {
    case Opcode.GetUpvalueField:
    case Opcode.GetField:
    case Opcode.GetIndex:
    case Opcode.GetMethod:
      return '__index';
    case Opcode.SetUpvalueField:
    case Opcode.SetField:
    case Opcode.SetIndex:
      return '__newindex';
    case Opcode.Length:
      return '__len';
    case Opcode.Concatenate:
      return '__concat';
    case Opcode.JumpIfEqual:
    case Opcode.JumpIfNotEqual:
      return '__eq';
    case Opcode.JumpIfLess:
    case Opcode.JumpIfNotLess:
      return '__lt';
    case Opcode.JumpIfAtMost:
    case Opcode.JumpIfNotAtMost:
      return '__le';
    case Opcode.Close:
      return '__close';
    default:
      return undefined;
  }
}

/** Names what the instruction of a frame calls. */
export function describeCallee(caller: LuaFrame): Name | undefined {
  const { routine } = caller.callee;
  const { code, version } = routine.prototype;
  const opcode: Opcode = code[caller.pc * INSTRUCTION_WIDTH];
  if (opcode >= Opcode.Call && opcode <= Opcode.TailCallOpen) {
    return describeOperand(routine, caller.pc, code[caller.pc * INSTRUCTION_WIDTH + 1]);
  }
  if (opcode === Opcode.ForInNext) {
    return version === '5.1'
      ? { kind: 'local', name: '(for generator)' }
      : { kind: 'for iterator', name: 'for iterator' };
  }
  const event = version === '5.1' ? undefined : eventAt(opcode);
  return event === undefined
    ? undefined
    : { kind: 'metamethod', name: version >= '5.4' ? event.slice(2) : event };
}

/** Names the function of a frame as its caller knew it. */
export function describeCall(frame: Frame): Name | undefined {
  if (frame.isTailCall) return undefined;
  let caller = frame.parent;
  for (; caller !== undefined && caller.callee === undefined; caller = caller.parent) {
    const name = caller instanceof ContinuationFrame ? caller.continuation.calleeName : undefined;
    if (name !== undefined) return name;
  }
  return caller instanceof LuaFrame ? describeCallee(caller) : undefined;
}

/** The names under which loaded modules offer these functions. One search serves a whole traceback. */
export function globalNamesOf(callees: readonly Value[]): Map<Value, string> {
  const names = new Map<Value, string>();
  const wanted = new Set(callees);
  const loaded = machine.state.registry.getString('_LOADED');
  if (!(loaded instanceof Table)) return names;
  for (let place = loaded.advance(0); place !== 0 && wanted.size > 0; place = loaded.advance(place)) {
    spend(1);
    const moduleName = loaded.keyAt(place);
    const module = loaded.valueAt(place);
    if (typeof moduleName !== 'string') continue;
    if (module instanceof LuaFunction && wanted.delete(module)) names.set(module, moduleName);
    if (!(module instanceof Table)) continue;
    spend((module.array.length + (module.hash?.entries.length ?? 0)) / 8);
    const { keys } = module.shape;
    const entries = module.hash?.entries ?? NO_SLOTS;
    // The slots and then the hash part, without a cursor: a traceback reads every module.
    for (let index = 0; index < keys.length + entries.length / 2; index++) {
      const position = (index - keys.length) * 2;
      const member = position < 0 ? module.slot(index) : entries[position + 1];
      if (!(member instanceof LuaFunction) || !callees.includes(member) || names.has(member)) continue;
      const key = position < 0 ? keys[index] : entries[position];
      if (typeof key !== 'string') continue;
      wanted.delete(member);
      names.set(member, moduleName === '_G' ? key : `${moduleName}.${key}`);
    }
  }
  return names;
}

export function globalNameOf(callee: Value): string | undefined {
  return callee === undefined ? undefined : globalNamesOf([callee]).get(callee);
}
