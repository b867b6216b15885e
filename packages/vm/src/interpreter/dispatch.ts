// The dispatch loop. It holds only fast paths, and leaves the rest to each instruction's handler. V8 throws optimised
// code away when it reaches a path that has never run, so `rehearsal.ts` runs them all first: keep it in step.

import { INSTRUCTION_WIDTH, Opcode } from '@perilune/compiler/bytecode';
import { FEW_ARGUMENTS, Loop } from '../code/routine';
import { isReplacedByCallee, LuaFrame, Phase } from '../frames/lua-frame';
import { failNative, NativeFunction, stopNative } from '../frames/native';
import { unwind } from '../machine/frame';
import { machine, STOPPED } from '../machine/machine';
import { keepRegisters, newSpareRegisters, SPARE_REGISTERS, WEIGHT_BITS } from '../machine/spare-registers';
import { findInherited } from '../semantics/indexing';
import { ITEMS } from '../semantics/loops';
import { Closure, INLINE_UPVALUES } from '../values/closure';
import { PLACE_MASK, PLACES } from '../values/field';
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
  // Otherwise V8 tests at every use that these two are objects.
  void registers.length;
  void closure.routine;

  // `continue` goes on with `instruction`, `break` leaves it to its handler, and `break run` stops the frame.
  run: for (;;) {
    // Each operation loads its own operands: V8 would keep those that are loaded here on the stack.
    // With `| 0` it loads an integer, and does not also keep and convert the tagged form.
    const operation: Operation = instruction.operation | 0;
    // Each variable takes room in a frame that V8 has not optimised, so the operations share these.
    let value: Slot | null;
    let object: Slot;
    let index: number;
    if (operation < Operation.Return) {
      if (operation < Operation.IfTruthy) {
        index = instruction.b | 0;
        // `closure.upvalue` and the slots of a table are written out, because V8 would not inline them all here.
        if (operation === Operation.Move) value = registers[index];
        else if (index < 3)
          value = (index === 0 ? closure.cell0 : index === 1 ? closure.cell1 : closure.cell2).value;
        else if (index >= INLINE_UPVALUES) value = closure.moreCells[index - INLINE_UPVALUES].value;
        else value = (index === 3 ? closure.cell3 : index === 4 ? closure.cell4 : closure.cell5).value;
        registers[instruction.a] = value;
        instruction = instruction.next;
        continue;
      }
      switch (operation) {
        case Operation.IfTruthy: {
          value = registers[instruction.b];
          instruction = value === undefined || value === false ? instruction.next : instruction.target;
          continue;
        }
        case Operation.Call: {
          const callee = registers[instruction.a];
          if (!(callee instanceof Closure)) break;
          const { routine } = callee;
          const { plainParameters } = routine;
          if (plainParameters < 0) break;
          const b = instruction.b | 0;
          if (routine.countdown > 0 && machine.budget >= routine.cost && room >= WEIGHT) {
            routine.countdown--;
            machine.budget -= routine.cost;
            index = (room - WEIGHT) >> WEIGHT_BITS;
            let own = SPARE_REGISTERS[index];
            if (own === undefined || own.length < routine.frameSize)
              own = newSpareRegisters(index, routine.frameSize);
            // Written out, like all operands: even a function that V8 inlines is slower here.
            if (plainParameters > 0) {
              index = instruction.x | 0;
              own[0] = b < 1 ? undefined : index >= 0 ? registers[index] : instruction.constant;
              if (plainParameters > 1) {
                index = instruction.y | 0;
                own[1] = b < 2 ? undefined : index >= 0 ? registers[index] : instruction.constant;
                if (plainParameters > 2) {
                  index = instruction.z | 0;
                  own[2] = b < 3 ? undefined : index >= 0 ? registers[index] : instruction.constant;
                  for (index = FEW_ARGUMENTS; index < plainParameters; index++)
                    own[index] = index < b ? registers[instruction.a + 1 + index] : undefined;
                }
              }
            }
            value = execute(callee, own, NO_SLOTS, routine.start as Instruction);
          } else {
            if (b > FEW_ARGUMENTS) break;
            const { x, y, z, constant } = instruction;
            value = callee.enter(
              b < 1 ? undefined : x >= 0 ? (registers[x] as Value) : constant,
              b < 2 ? undefined : y >= 0 ? (registers[y] as Value) : constant,
              b < 3 ? undefined : z >= 0 ? (registers[z] as Value) : constant,
            );
          }
          if (value !== null) {
            registers[instruction.a] = value;
            instruction = instruction.target;
            continue;
          }
          if (machine.count === STOPPED) break run;
          instruction = instruction.next;
          continue;
        }
        case Operation.CallNative: {
          const callee = registers[instruction.a];
          if (!(callee instanceof NativeFunction) || machine.budget < 0) break;
          const b = instruction.b | 0;
          index = instruction.x | 0;
          const one = b < 1 ? undefined : index >= 0 ? (registers[index] as Value) : instruction.constant;
          let two: Value;
          let three: Value;
          let four: Value;
          let five: Value;
          if (b > 1) {
            index = instruction.y | 0;
            two = index >= 0 ? (registers[index] as Value) : instruction.constant;
            if (b > 2) {
              index = instruction.z | 0;
              three = index >= 0 ? (registers[index] as Value) : instruction.constant;
              if (b > 3) {
                four = registers[instruction.a + 4] as Value;
                if (b > 4) five = registers[instruction.a + 5] as Value;
              }
            }
          }
          machine.argumentCount = b;
          try {
            value = callee.fixedBody(one, two, three, four, five);
          } catch (thrown) {
            failNative(callee, thrown, b, one, two, three, four, five);
            break run;
          }
          if (value !== null) {
            registers[instruction.a] = value;
            instruction = instruction.target;
            continue;
          }
          if (machine.count !== STOPPED) {
            instruction = instruction.next;
            continue;
          }
          stopNative(callee, b, one, two, three, four, five);
          break run;
        }
        default: {
          index = instruction.b | 0;
          if (operation !== Operation.GetUpvalueField) {
            object = registers[index];
            if (operation === Operation.GetMethod) registers[instruction.a + 1] = object;
          } else if (index < 3)
            object = (index === 0 ? closure.cell0 : index === 1 ? closure.cell1 : closure.cell2).value;
          else if (index >= INLINE_UPVALUES) object = closure.moreCells[index - INLINE_UPVALUES].value;
          else object = (index === 3 ? closure.cell3 : index === 4 ? closure.cell4 : closure.cell5).value;
          if (object instanceof Table) {
            const { shape } = object;
            if (shape !== instruction.site) {
              const { field } = instruction;
              index = (shape.hash ^ field.hash) & PLACE_MASK;
              if (PLACES[index] !== shape || PLACES[index + 1] !== field) break;
              index = PLACES[index + 2] as number;
              instruction.site = shape;
              instruction.x = index < 0 && shape.isOpen === true ? Place.Hashed : index;
              instruction.z = (instruction.z + 1) & NEVER;
            }
            index = instruction.x | 0;
            if (index >= INLINE_SLOTS) {
              value = object.moreSlots[index - INLINE_SLOTS];
            } else if (index >= 0) {
              if (index < 2) value = index === 0 ? object.slot0 : object.slot1;
              else value = index === 2 ? object.slot2 : object.slot3;
            } else if (index === Place.Hashed) {
              const { entries } = object.hash as HashPart;
              index = instruction.y | 0;
              const key = index < entries.length ? entries[index] : undefined;
              if (typeof key !== 'string' || key !== instruction.field.key) break;
              value = entries[index + 1];
            }
            if (value !== undefined || object.metatable === undefined) {
              registers[instruction.a] = value as Value;
              instruction = instruction.next;
              continue;
            }
            value = object.metatable;
          } else {
            if (typeof object !== 'string') break;
            value = machine.state.typeMetatables.string;
            if (value === undefined) break;
          }
          value = findInherited(value, instruction.field);
          // A string whose metatable has no `__index` cannot be indexed at all.
          if (value === null || (value === undefined && typeof object === 'string')) break;
          registers[instruction.a] = value;
          instruction = instruction.next;
          continue;
        }
      }
    } else if (operation < Operation.GetCell) {
      if (operation < Operation.SetField) {
        switch (operation) {
          case Operation.Return: {
            machine.room = room;
            index = instruction.x | 0;
            if (instruction.b === 1) return index >= 0 ? (registers[index] as Value) : instruction.constant;
            if (instruction.b === 0) machine.count = 0;
            return null;
          }
          case Operation.IfText: {
            value = registers[instruction.b];
            instruction =
              typeof value === 'string' && value === instruction.constant
                ? instruction.target
                : instruction.next;
            continue;
          }
          case Operation.GetIndex: {
            object = registers[instruction.b];
            index = instruction.c | 0;
            const key = index >= 0 ? registers[index] : instruction.constant;
            if (typeof key !== 'number' || !(object instanceof Table)) break;
            const { array } = object;
            index = key | 0;
            if (index !== key) break;
            value = index >= 0 && index < array.length ? array[index] : undefined;
            if (value === undefined) {
              if (object.hash !== undefined) {
                const { floats } = object.hash;
                if (floats === undefined || index < 0 || index >= floats.length) break;
                const double = floats[index];
                // It is nil, or needs a box.
                if (!(Math.floor(double) < double)) break;
                value = double;
              } else if (object.metatable !== undefined) {
                break;
              }
            }
            registers[instruction.a] = value;
            instruction = instruction.next;
            continue;
          }
          default:
            registers[instruction.a] = instruction.constant;
            instruction = instruction.next;
            continue;
        }
      } else {
        switch (operation) {
          case Operation.SetField: {
            object = registers[instruction.a];
            if (!(object instanceof Table) || object.shape !== instruction.site) break;
            if (object.metatable !== undefined && object.metatable.shape.mayHaveNewIndex === true) break;
            index = instruction.c | 0;
            value = index >= 0 ? (registers[index] as Value) : instruction.constant;
            index = instruction.x | 0;
            if (index >= INLINE_SLOTS) object.moreSlots[index - INLINE_SLOTS] = value;
            else if (index === 0) object.slot0 = value;
            else if (index === 1) object.slot1 = value;
            else if (index === 2) object.slot2 = value;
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
            instruction = registers[instruction.b] === undefined ? instruction.target : instruction.next;
            continue;
          default: {
            const b = instruction.b | 0;
            if (registers[b + 4] !== ITEMS) break;
            object = registers[b + 1];
            const previous = registers[b + 2];
            if (!(object instanceof Table) || typeof previous !== 'number') break;
            const { array } = object;
            index = ((previous | 0) + 1) | 0;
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
      const a = instruction.a | 0;
      const b = instruction.b | 0;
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
          const c = instruction.c | 0;
          const available = b === 1 ? 1 : machine.count;
          const { results } = machine;
          for (index = b; index < c; index++)
            registers[a + index] = index < available ? results[index] : undefined;
          instruction = instruction.next;
          continue;
        }
        default: {
          const loop = instruction.site as Loop;
          const previous = registers[b];
          const limit = registers[b + 1];
          const step = registers[b + 2];
          if (typeof previous !== 'number' || typeof limit !== 'number' || typeof step !== 'number') break;
          const following = ((previous | 0) + (step | 0)) | 0;
          if ((previous | 0) !== previous || (step | 0) !== step || following !== previous + step) break;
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
      const b = instruction.b | 0;
      const c = instruction.c | 0;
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
        const one = left | 0;
        const other = right | 0;
        if (one === left && other === right && operation !== Operation.Divide) {
          // Only the tests are done on doubles, so the next instruction does not wait for a conversion.
          let isExact: boolean;
          if (operation === Operation.Add) {
            index = (one + other) | 0;
            isExact = ((one ^ index) & (other ^ index)) >= 0;
          } else if (operation === Operation.Subtract) {
            index = (one - other) | 0;
            isExact = ((one ^ other) & (one ^ index)) >= 0;
          } else if (operation === Operation.Multiply) {
            index = Math.imul(one, other);
            isExact = index === left * right;
          } else {
            isExact = one >= 0 && other > 0;
            index = isExact ? (one % other) | 0 : 0;
          }
          // In Lua 5.1 a zero among the operands may be -0, or make the result that.
          if (isExact && (index !== 0 || (one !== 0 && other !== 0) || machine.hasIntegers === true)) {
            registers[instruction.a] = index;
            instruction = instruction.next;
            continue;
          }
        } else if (operation !== Operation.Modulo) {
          let double: number;
          if (operation === Operation.Multiply) double = left * right;
          else if (operation === Operation.Add) double = left + right;
          else double = operation === Operation.Subtract ? left - right : left / right;
          // A whole result may need a box.
          if (Math.floor(double) !== double) {
            registers[instruction.a] = double;
            instruction = instruction.next;
            continue;
          }
        }
      }
    } else if (operation === Operation.SetIndex) {
      const a = instruction.a | 0;
      const b = instruction.b | 0;
      object = registers[a];
      const key = b >= 0 ? registers[b] : closure.routine.constants[~b];
      if (typeof key === 'number' && object instanceof Table && object.metatable === undefined) {
        const { array } = object;
        index = key | 0;
        value = instruction.c >= 0 ? (registers[instruction.c] as Value) : instruction.constant;
        if (index === key && index >= 0) {
          if (index < array.length) {
            array[index] = value;
            instruction = instruction.next;
            continue;
          }
          const floats = object.hash?.floats;
          if (
            floats !== undefined &&
            index < floats.length &&
            typeof value === 'number' &&
            Math.floor(value) < value
          ) {
            floats[index] = value;
            instruction = instruction.next;
            continue;
          }
        }
      }
    } else if (operation === Operation.ReturnFew) {
      const a = instruction.a | 0;
      const b = instruction.b | 0;
      const { results } = machine;
      for (index = 0; index < b; index++) results[index] = registers[a + index] as Value;
      machine.count = b;
      machine.room = room;
      return null;
    } else {
      const a = instruction.a | 0;
      const b = instruction.b | 0;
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
