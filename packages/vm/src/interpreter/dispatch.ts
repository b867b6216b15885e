// The dispatch loop. It holds only fast paths, and leaves the rest to each instruction's handler. V8 throws optimised
// code away when it reaches a path that has never run, so `rehearsal.ts` runs them all first: keep it in step.

import { INSTRUCTION_WIDTH, Opcode } from '@perilune/compiler/bytecode';
import { FEW_ARGUMENTS, Loop } from '../code/routine';
import { isReplacedByCallee, LuaFrame, Phase } from '../frames/lua-frame';
import { FIXED_ARGUMENTS, failNative, type NativeFunction, stopNative } from '../frames/native';
import { unwind } from '../machine/frame';
import { machine, STOPPED } from '../machine/machine';
import { keepRegisters, newSpareRegisters, SPARE_REGISTERS, WEIGHT_BITS } from '../machine/spare-registers';
import { findInherited } from '../semantics/indexing';
import { ITEMS } from '../semantics/loops';
import { type Closure, INLINE_UPVALUES } from '../values/closure';
import { PLACE_MASK, PLACES } from '../values/field';
import { LuaFunction } from '../values/function';
import type { HashPart } from '../values/hash-part';
import { INLINE_SLOTS } from '../values/shape';
import { Table } from '../values/table';
import { Cell, NO_SLOTS, type Result, type Slot, type Value } from '../values/value';
import { NEVER } from './countdown';
import { openListAt } from './handlers';
import { type Instruction, Operation, Place } from './instruction';

const WEIGHT = 1 << WEIGHT_BITS;

/** Runs a closure from an instruction until it returns or stops. */
export function execute(closure: Closure, registers: Slot[], varargs: Value[], start: Instruction): Result {
  const { room } = machine;
  machine.room = room - WEIGHT;
  let instruction = start;

  // `continue` goes on with `instruction`, `break` leaves it to its handler, and `break run` stops the frame.
  run: for (;;) {
    const { operation, a, b } = instruction;
    // Each variable takes room in a frame that V8 has not optimised, so the operations share these.
    let value: Slot | null;
    let object: Slot;
    if (operation < Operation.Return) {
      if (operation < Operation.IfTruthy) {
        // `closure.upvalue` and the slots of a table are written out, because V8 would not inline them all here.
        if (operation === Operation.Move) value = registers[b];
        else if (b < 3) value = (b === 0 ? closure.cell0 : b === 1 ? closure.cell1 : closure.cell2).value;
        else if (b >= INLINE_UPVALUES) value = closure.moreCells[b - INLINE_UPVALUES].value;
        else value = (b === 3 ? closure.cell3 : b === 4 ? closure.cell4 : closure.cell5).value;
        registers[a] = value;
        instruction = instruction.next;
        continue;
      }
      switch (operation) {
        case Operation.IfTruthy: {
          value = registers[b];
          instruction = value === undefined || value === false ? instruction.next : instruction.target;
          continue;
        }
        case Operation.Call: {
          const { x, y, z } = instruction;
          const callee = registers[a];
          if (!(callee instanceof LuaFunction)) break;
          const one = (b < 1 ? undefined : x >= 0 ? registers[x] : closure.routine.constants[~x]) as Value;
          const two = (b < 2 ? undefined : y >= 0 ? registers[y] : closure.routine.constants[~y]) as Value;
          const three = (b < 3 ? undefined : z >= 0 ? registers[z] : closure.routine.constants[~z]) as Value;
          const { routine } = callee;
          if (routine === undefined) {
            if (b > FIXED_ARGUMENTS || machine.budget < 0) break;
            const four = (b < 4 ? undefined : registers[a + 4]) as Value;
            const five = (b < 5 ? undefined : registers[a + 5]) as Value;
            machine.argumentCount = b;
            try {
              value = (callee as NativeFunction).fixedBody(one, two, three, four, five);
              if (value === null && machine.count === STOPPED)
                stopNative(callee as NativeFunction, b, one, two, three, four, five);
            } catch (thrown) {
              value = failNative(callee as NativeFunction, thrown, b, one, two, three, four, five);
            }
          } else if (routine.argumentRegisters === 0) {
            break;
          } else if (routine.countdown > 0 && machine.budget >= routine.cost && room >= WEIGHT) {
            routine.countdown--;
            machine.budget -= routine.cost;
            const place = (room - WEIGHT) >> WEIGHT_BITS;
            let own = SPARE_REGISTERS[place];
            if (own === undefined || own.length < routine.frameSize)
              own = newSpareRegisters(place, routine.frameSize);
            own[0] = one;
            own[1] = two;
            own[2] = three;
            for (let index = FEW_ARGUMENTS; index < routine.argumentRegisters; index++)
              own[index] = index < b ? registers[a + 1 + index] : undefined;
            value = execute(callee as Closure, own, NO_SLOTS, routine.start as Instruction);
          } else if (b <= FEW_ARGUMENTS) {
            value = callee.enter(one, two, three);
          } else {
            break;
          }
          if (value !== null) {
            registers[a] = value;
            instruction = instruction.target;
            continue;
          }
          if (machine.count === STOPPED) break run;
          instruction = instruction.next;
          continue;
        }
        default: {
          if (operation !== Operation.GetUpvalueField) object = registers[b];
          else if (b < 2) object = (b === 0 ? closure.cell0 : closure.cell1).value;
          else object = closure.upvalue(b).value;
          if (operation === Operation.GetMethod) registers[a + 1] = object;
          let metatable: Table | undefined;
          if (object instanceof Table) {
            const { shape } = object;
            if (shape !== instruction.site) {
              const { field } = instruction;
              const place = (shape.hash ^ field.hash) & PLACE_MASK;
              if (PLACES[place] !== shape || PLACES[place + 1] !== field) break;
              const slot = PLACES[place + 2] as number;
              instruction.site = shape;
              instruction.x = slot < 0 && shape.isOpen === true ? Place.Hashed : slot;
              instruction.z = (instruction.z + 1) & NEVER;
            }
            const { x } = instruction;
            if (x >= INLINE_SLOTS) {
              value = object.moreSlots[x - INLINE_SLOTS];
            } else if (x >= 0) {
              value = x < 2 ? (x === 0 ? object.slot0 : object.slot1) : x === 2 ? object.slot2 : object.slot3;
            } else if (x === Place.Hashed) {
              const { entries } = object.hash as HashPart;
              const { y } = instruction;
              const key = y < entries.length ? entries[y] : undefined;
              if (typeof key !== 'string' || key !== instruction.field.key) break;
              value = entries[y + 1];
            }
            if (value === undefined) metatable = object.metatable;
          } else {
            if (typeof object !== 'string') break;
            metatable = machine.state.typeMetatables.string;
            if (metatable === undefined) break;
          }
          if (metatable !== undefined) {
            value = findInherited(metatable, instruction.field);
            if (value === null || (value === undefined && typeof object === 'string')) break;
          }
          registers[a] = value as Value;
          instruction = instruction.next;
          continue;
        }
      }
    } else if (operation < Operation.GetCell) {
      if (operation < Operation.SetField) {
        switch (operation) {
          case Operation.Return: {
            machine.room = room;
            const { x } = instruction;
            if (b === 1) return x >= 0 ? (registers[x] as Value) : instruction.constant;
            if (b === 0) machine.count = 0;
            return null;
          }
          case Operation.IfText: {
            value = registers[b];
            instruction =
              typeof value === 'string' && value === instruction.constant
                ? instruction.target
                : instruction.next;
            continue;
          }
          case Operation.GetIndex: {
            object = registers[b];
            const { c } = instruction;
            const key = c >= 0 ? registers[c] : instruction.constant;
            if (typeof key !== 'number' || !(object instanceof Table)) break;
            const { array } = object;
            const index = key | 0;
            if (index !== key) break;
            value = index >= 0 && index < array.length ? array[index] : undefined;
            if (value === undefined && (object.metatable !== undefined || object.hash !== undefined)) break;
            registers[a] = value;
            instruction = instruction.next;
            continue;
          }
          default:
            registers[a] = instruction.constant;
            instruction = instruction.next;
            continue;
        }
      } else {
        switch (operation) {
          case Operation.SetField: {
            object = registers[a];
            if (!(object instanceof Table) || object.shape !== instruction.site) break;
            if (object.metatable !== undefined && object.metatable.shape.mayHaveNewIndex === true) break;
            const { c, x } = instruction;
            value = (c >= 0 ? registers[c] : instruction.constant) as Value;
            if (x >= INLINE_SLOTS) object.moreSlots[x - INLINE_SLOTS] = value;
            else if (x === 0) object.slot0 = value;
            else if (x === 1) object.slot1 = value;
            else if (x === 2) object.slot2 = value;
            else object.slot3 = value;
            instruction = instruction.next;
            continue;
          }
          case Operation.Loop: {
            const loop = instruction.site as Loop;
            if (loop.countdown > 0 && machine.budget >= instruction.x) loop.countdown--;
            else if (machine.budget - instruction.x < machine.overdraft) break;
            machine.budget -= instruction.x;
            instruction = instruction.target;
            continue;
          }
          case Operation.IfNil:
            instruction = registers[b] === undefined ? instruction.target : instruction.next;
            continue;
          default: {
            if (registers[b + 4] !== ITEMS) break;
            object = registers[b + 1];
            const previous = registers[b + 2];
            if (!(object instanceof Table) || typeof previous !== 'number') break;
            const { array } = object;
            const index = ((previous | 0) + 1) | 0;
            if (index - 1 !== previous || index <= 0) break;
            value = index < array.length ? array[index] : undefined;
            if (value === undefined) {
              if (object.metatable !== undefined || object.hash !== undefined) break;
              instruction = instruction.target;
              continue;
            }
            registers[b + 2] = index;
            registers[b + 5] = index;
            if (instruction.c > 1) registers[b + 6] = value;
            instruction = instruction.next;
            continue;
          }
        }
      }
    } else if (operation >= Operation.Watch) {
      if (operation === Operation.Watch) {
        const hook = machine.countingHook;
        if (hook !== undefined && hook.countdown > 1) {
          hook.countdown--;
          instruction = instruction.next;
          continue;
        }
      }
    } else if (operation < Operation.IfEqual) {
      switch (operation) {
        case Operation.GetCell:
          registers[a] = (registers[b] as Cell).value;
          instruction = instruction.next;
          continue;
        case Operation.SetUpvalue: {
          closure.upvalue(a).value = (b >= 0 ? registers[b] : instruction.constant) as Value;
          instruction = instruction.next;
          continue;
        }
        case Operation.TakeResults: {
          const { c } = instruction;
          const available = b === 1 ? 1 : machine.count;
          const { results } = machine;
          for (let index = b; index < c; index++)
            registers[a + index] = index < available ? results[index] : undefined;
          instruction = instruction.next;
          continue;
        }
        default: {
          const loop = instruction.site as Loop;
          const index = registers[b];
          const limit = registers[b + 1];
          const step = registers[b + 2];
          if (typeof index !== 'number' || typeof limit !== 'number' || typeof step !== 'number') break;
          const following = ((index | 0) + (step | 0)) | 0;
          if ((index | 0) !== index || (step | 0) !== step || following !== index + step) break;
          if (!(step > 0 ? following <= limit : following >= limit)) {
            instruction = instruction.next;
            continue;
          }
          if (loop.countdown > 0 && machine.budget >= instruction.x) loop.countdown--;
          else if (machine.budget - instruction.x < machine.overdraft) break;
          machine.budget -= instruction.x;
          registers[b] = following;
          registers[b + 3] = following;
          instruction = instruction.target;
          continue;
        }
      }
    } else if (operation < Operation.SetIndex) {
      const { c } = instruction;
      const left = b >= 0 ? registers[b] : instruction.constant;
      const right = c >= 0 ? registers[c] : instruction.constant;
      if (typeof left === 'number' && typeof right === 'number') {
        if (operation < Operation.Add) {
          const holds =
            operation === Operation.IfEqual
              ? left === right
              : operation === Operation.IfLess
                ? left < right
                : left <= right;
          instruction = holds ? instruction.target : instruction.next;
          continue;
        }
        const areSmall = (left | 0) === left && (right | 0) === right;
        let exact = Number.POSITIVE_INFINITY;
        if (operation === Operation.Add) exact = left + right;
        else if (operation === Operation.Subtract) exact = left - right;
        else if (operation === Operation.Multiply) exact = left * right;
        else if (areSmall && left > 0 && right > 0) exact = ((left | 0) % (right | 0)) | 0;
        const small = exact | 0;
        // A whole result is an integer only if both operands are. A zero may be -0, except from two that are not.
        const isInteger = small === exact && areSmall && (small !== 0 || (left !== 0 && right !== 0));
        if (isInteger || Math.floor(exact) !== exact) {
          registers[a] = isInteger ? small : exact;
          instruction = instruction.next;
          continue;
        }
      }
    } else if (operation === Operation.SetIndex) {
      object = registers[a];
      const key = b >= 0 ? registers[b] : closure.routine.constants[~b];
      if (typeof key === 'number' && object instanceof Table && object.metatable === undefined) {
        const { array } = object;
        const index = key | 0;
        if (index === key && index >= 0 && index < array.length) {
          const { c } = instruction;
          array[index] = (c >= 0 ? registers[c] : instruction.constant) as Value;
          instruction = instruction.next;
          continue;
        }
      }
    } else if (operation === Operation.ReturnFew) {
      const { results } = machine;
      for (let index = 0; index < b; index++) results[index] = registers[a + index] as Value;
      machine.count = b;
      machine.room = room;
      return null;
    } else {
      value = (b >= 0 ? registers[b] : instruction.constant) as Value;
      if (operation === Operation.SetCell) (registers[a] as Cell).value = value;
      else registers[a] = new Cell(value);
      instruction = instruction.next;
      continue;
    }
    const next = instruction.handler(instruction, registers, closure, varargs);
    if (next === null) break;
    instruction = next;
  }
  keepRegisters(room, registers);
  return stopFrame(instruction, registers, closure, varargs);
}

/** Leaves the call as a frame on the heap. */
function stopFrame(
  { operation, pc, a }: Instruction,
  registers: Slot[],
  closure: Closure,
  varargs: Value[],
): null {
  const { routine } = closure;
  if (operation === Operation.Stop || operation === Operation.Watch) {
    const phase = operation === Operation.Stop ? a : Phase.Hooked;
    if (phase !== Phase.Waiting)
      return unwind(new LuaFrame(closure, registers, varargs, pc, phase, openListAt(routine, registers, pc)));
  }
  const opcode = routine.prototype.code[pc * INSTRUCTION_WIDTH];
  if (isReplacedByCallee(opcode)) return null;
  const loop = routine.sites[pc];
  if (loop instanceof Loop && !machine.isDeep) loop.stops = (loop.stops + 1) & NEVER;
  const open = opcode === Opcode.Close ? openListAt(routine, registers, pc) : undefined;
  return unwind(new LuaFrame(closure, registers, varargs, pc, Phase.Waiting, open));
}
