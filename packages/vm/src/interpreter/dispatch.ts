// The dispatch loop. It holds only fast paths, and leaves the rest to each instruction's handler. V8 throws optimised
// code away when it reaches a path that has never run, so `rehearsal.ts` runs them all first: keep it in step.

import { INSTRUCTION_WIDTH, Opcode } from '@perilune/compiler/bytecode';
import type { Loop } from '../code/routine';
import { isReplacedByCallee, LuaFrame, Phase } from '../frames/lua-frame';
import { failNative, type NativeFunction, stopNative } from '../frames/native';
import { unwind } from '../machine/frame';
import { machine, STOPPED } from '../machine/machine';
import { keepRegisters, newSpareRegisters, SPARE_REGISTERS, WEIGHT_BITS } from '../machine/spare-registers';
import { ITEMS } from '../semantics/loops';
import type { Closure } from '../values/closure';
import { LuaFunction } from '../values/function';
import { Table } from '../values/table';
import { type Cell, NO_SLOTS, type Result, type Slot, type Value } from '../values/value';
import { openListAt } from './handlers';
import { type Instruction, Operation } from './instruction';

const WEIGHT = 1 << WEIGHT_BITS;

/** Runs a closure from an instruction until it returns or stops. */
export function execute(closure: Closure, registers: Slot[], varargs: Value[], start: Instruction): Result {
  const { constants } = closure.routine;
  const { room } = machine;
  machine.room = room - WEIGHT;
  let instruction = start;

  // `continue` goes on with `instruction`, `break` leaves it to its handler, and `break run` stops the frame.
  run: for (;;) {
    const { operation } = instruction;
    if (operation < Operation.Call) {
      switch (operation) {
        case Operation.Move:
          registers[instruction.a] = registers[instruction.b];
          instruction = instruction.next;
          continue;
        case Operation.GetUpvalue:
          registers[instruction.a] = closure.upvalue(instruction.b).value;
          instruction = instruction.next;
          continue;
        case Operation.GetField: {
          const object = registers[instruction.b];
          if (!(object instanceof Table) || object.shape !== instruction.site) break;
          const { x } = instruction;
          const value = x < 0 ? undefined : object.slot(x);
          if (value === undefined && object.metatable !== undefined) break;
          registers[instruction.a] = value;
          instruction = instruction.next;
          continue;
        }
        default: {
          const value = registers[instruction.b];
          instruction = value === undefined || value === false ? instruction.next : instruction.target;
          continue;
        }
      }
    } else if (operation < Operation.GetIndex) {
      switch (operation) {
        case Operation.Call: {
          const callee = registers[instruction.a];
          if (!(callee instanceof LuaFunction)) break;
          const { b, x, y, z } = instruction;
          const one = (b < 1 ? undefined : x >= 0 ? registers[x] : constants[~x]) as Value;
          const two = (b < 2 ? undefined : y >= 0 ? registers[y] : constants[~y]) as Value;
          const three = (b < 3 ? undefined : z >= 0 ? registers[z] : constants[~z]) as Value;
          const { routine } = callee;
          let result: Result;
          if (routine === undefined) {
            const native = callee as NativeFunction;
            if (native.fixedBody === undefined || machine.budget < 0) break;
            machine.argumentCount = b;
            try {
              result = native.fixedBody(one, two, three, undefined, undefined);
              if (result === null && machine.count === STOPPED) stopNative(native, b, one, two, three);
            } catch (thrown) {
              result = failNative(native, thrown, b, one, two, three);
            }
          } else if (routine.takesFew !== true) {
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
            result = execute(callee as Closure, own, NO_SLOTS, routine.start as Instruction);
          } else {
            result = callee.enter(one, two, three);
          }
          if (result !== null) {
            registers[instruction.a] = result;
            instruction = instruction.target;
            continue;
          }
          if (machine.count === STOPPED) break run;
          instruction = instruction.next;
          continue;
        }
        case Operation.Return: {
          machine.room = room;
          const { b, x } = instruction;
          if (b === 1) return x >= 0 ? (registers[x] as Value) : constants[~x];
          if (b === 0) machine.count = 0;
          return null;
        }
        case Operation.IfText: {
          const value = registers[instruction.b];
          const holds = typeof value === 'string' && value === instruction.field.key;
          instruction = holds ? instruction.target : instruction.next;
          continue;
        }
        default: {
          const object = closure.upvalue(instruction.b).value;
          if (!(object instanceof Table)) break;
          let value: Value;
          if (object.shape === instruction.site) {
            if (instruction.x >= 0) value = object.slot(instruction.x);
          } else if (object.hash !== undefined) {
            const { entries } = object.hash;
            const { y } = instruction;
            const key = y < entries.length ? entries[y] : undefined;
            if (typeof key === 'string' && key === instruction.field.key) value = entries[y + 1];
          }
          if (value === undefined) break;
          registers[instruction.a] = value;
          instruction = instruction.next;
          continue;
        }
      }
    } else if (operation < Operation.IfNil) {
      switch (operation) {
        case Operation.GetIndex: {
          const object = registers[instruction.b];
          const { c } = instruction;
          const key = c >= 0 ? registers[c] : constants[~c];
          if (typeof key !== 'number' || !(object instanceof Table)) break;
          const { array } = object;
          const index = key | 0;
          const item = index === key && index >= 0 && index < array.length ? array[index] : undefined;
          if (item === undefined) break;
          registers[instruction.a] = item;
          instruction = instruction.next;
          continue;
        }
        case Operation.SetField: {
          const object = registers[instruction.a];
          if (!(object instanceof Table) || object.shape !== instruction.site) break;
          if (object.metatable !== undefined && object.metatable.shape.mayHaveNewIndex === true) break;
          const { c } = instruction;
          object.setSlot(instruction.x, (c >= 0 ? registers[c] : constants[~c]) as Value);
          instruction = instruction.next;
          continue;
        }
        case Operation.Loop: {
          const loop = instruction.site as Loop;
          if (loop.countdown <= 0 || machine.budget < instruction.x) break;
          loop.countdown--;
          machine.budget -= instruction.x;
          instruction = instruction.target;
          continue;
        }
        default: {
          const { b } = instruction;
          if (registers[b + 4] !== ITEMS) break;
          const list = registers[b + 1];
          const previous = registers[b + 2];
          if (!(list instanceof Table) || typeof previous !== 'number') break;
          const { array } = list;
          const index = ((previous | 0) + 1) | 0;
          if (index - 1 !== previous || index <= 0) break;
          const item = index < array.length ? array[index] : undefined;
          if (item === undefined) {
            if (list.metatable !== undefined || list.hash !== undefined) break;
            instruction = instruction.target;
            continue;
          }
          registers[b + 2] = index;
          registers[b + 5] = index;
          if (instruction.c > 1) registers[b + 6] = item;
          instruction = instruction.next;
          continue;
        }
      }
    } else if (operation < Operation.IfEqual) {
      switch (operation) {
        case Operation.IfNil:
          instruction = registers[instruction.b] === undefined ? instruction.target : instruction.next;
          continue;
        case Operation.LoadConstant:
          registers[instruction.a] = constants[instruction.b];
          instruction = instruction.next;
          continue;
        case Operation.GetCell:
          registers[instruction.a] = (registers[instruction.b] as Cell).value;
          instruction = instruction.next;
          continue;
        default: {
          const loop = instruction.site as Loop;
          const { b } = instruction;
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
          if (loop.countdown <= 0 || machine.budget < instruction.x) break;
          loop.countdown--;
          machine.budget -= instruction.x;
          registers[b] = following;
          registers[b + 3] = following;
          instruction = instruction.target;
          continue;
        }
      }
    } else if (operation < Operation.SetIndex) {
      const { b, c } = instruction;
      const left = b >= 0 ? registers[b] : constants[~b];
      const right = c >= 0 ? registers[c] : constants[~c];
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
          registers[instruction.a] = isInteger ? small : exact;
          instruction = instruction.next;
          continue;
        }
      }
    } else if (operation === Operation.Watch) {
      const hook = machine.countingHook;
      if (hook !== undefined && hook.countdown > 1) {
        hook.countdown--;
        instruction = instruction.next;
        continue;
      }
    } else if (operation === Operation.SetUpvalue) {
      const { b } = instruction;
      closure.upvalue(instruction.a).value = (b >= 0 ? registers[b] : constants[~b]) as Value;
      instruction = instruction.next;
      continue;
    } else if (operation === Operation.SetIndex) {
      const object = registers[instruction.a];
      const { b } = instruction;
      const key = b >= 0 ? registers[b] : constants[~b];
      if (typeof key === 'number' && object instanceof Table && object.metatable === undefined) {
        const { array } = object;
        const index = key | 0;
        if (index === key && index >= 0 && index < array.length) {
          const { c } = instruction;
          array[index] = (c >= 0 ? registers[c] : constants[~c]) as Value;
          instruction = instruction.next;
          continue;
        }
      }
    }
    const next = instruction.handler(instruction, registers, closure, varargs);
    if (next === null) break;
    instruction = next;
  }
  keepRegisters(room);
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
  const open = opcode === Opcode.Close ? openListAt(routine, registers, pc) : undefined;
  return unwind(new LuaFrame(closure, registers, varargs, pc, Phase.Waiting, open));
}
