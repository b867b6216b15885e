// The dispatch loop. Case labels are literals, or V8 would build no jump table; `satisfies` keeps them
// in step with the opcodes. Fast paths stand here, and every rule that they do not cover is in `semantics`.

import type { Opcode } from '@perilune/compiler/bytecode';
import type { Loop, Routine } from '../code/routine';
import { LuaFrame, Phase } from '../frames/lua-frame';
import { unwind } from '../machine/frame';
import { collect, machine, many, STOPPED } from '../machine/machine';
import { poll } from '../machine/meter';
import { trace } from '../runtime/hooks';
import { arithmetic } from '../semantics/arithmetic';
import { callable, callOpen } from '../semantics/calls';
import { callCloser, checkClosable } from '../semantics/closing';
import { atMost, equals, lessThan } from '../semantics/comparison';
import { concatenate } from '../semantics/concatenation';
import { getField, getIndex, lengthOf, setField, setIndex } from '../semantics/indexing';
import { firstCursor, iterate, prepareLoop, stepLoop } from '../semantics/loops';
import { Closure } from '../values/closure';
import { EMPTY_SHAPE, type Shape } from '../values/shape';
import { Table } from '../values/table';
import { Cell, joinLists, NO_SLOTS, type Result, type Slot, type Value } from '../values/value';
import { interpret, placeResults } from './entry';

/** What a call through the dispatch loop takes of `machine.room`. */
const WEIGHT = 6;

/** Runs a closure from an instruction until it returns or stops. */
export function execute(
  closure: Closure,
  registers: Slot[],
  varargs: Value[],
  start: number,
  openList: Value[] | undefined,
  isHooked: boolean,
): Result {
  const { routine } = closure;
  const { constants, caches } = routine;
  const { code } = routine.prototype;
  const { room } = machine;
  machine.room = room - WEIGHT;
  let open = openList;
  let skipsTrace = isHooked;
  let isWatched = machine.isTracing || routine.attention > 0;
  // The position in `code` of the next instruction: four times its index.
  let next = start << 2;

  // `continue` goes on to the next instruction. `break` means that this one is waiting for a call.
  for (;;) {
    if (isWatched) {
      if (!machine.isTracing) {
        isWatched = routine.engine.tier?.observe(closure, registers, next >> 2, open) === true;
      } else if (!skipsTrace && trace(routine.prototype, next >> 2)) {
        return unwind(new LuaFrame(closure, registers, varargs, next >> 2, Phase.Hooked, open));
      }
      skipsTrace = false;
    }
    const opcode = code[next];
    const a = code[next + 1];
    const b = code[next + 2];
    const c = code[next + 3];
    next += 4;

    switch (opcode) {
      case 0 satisfies Opcode.Move:
        registers[a] = b >= 0 ? registers[b] : constants[~b];
        continue;
      case 1 satisfies Opcode.LoadNil:
        for (let index = 0; index < b; index++) registers[a + index] = undefined;
        continue;
      case 2 satisfies Opcode.NewCell:
        registers[a] = new Cell((b >= 0 ? registers[b] : constants[~b]) as Value);
        continue;
      case 3 satisfies Opcode.GetCell:
        registers[a] = (registers[b] as Cell).value;
        continue;
      case 4 satisfies Opcode.SetCell:
        (registers[a] as Cell).value = (b >= 0 ? registers[b] : constants[~b]) as Value;
        continue;
      case 5 satisfies Opcode.GetUpvalue:
        registers[a] = closure.upvalue(b).value;
        continue;
      case 6 satisfies Opcode.SetUpvalue:
        closure.upvalue(a).value = (b >= 0 ? registers[b] : constants[~b]) as Value;
        continue;

      case 7 satisfies Opcode.GetUpvalueField:
      case 9 satisfies Opcode.GetField:
      case 13 satisfies Opcode.GetMethod: {
        const isUpvalue = opcode === (7 satisfies Opcode.GetUpvalueField);
        const object = isUpvalue ? closure.upvalue(b).value : (registers[b] as Value);
        const value = getField(object, caches[c]);
        if (value === null) break;
        if (opcode === (13 satisfies Opcode.GetMethod)) registers[a + 1] = object;
        registers[a] = value;
        continue;
      }
      case 8 satisfies Opcode.SetUpvalueField:
      case 10 satisfies Opcode.SetField: {
        const isUpvalue = opcode === (8 satisfies Opcode.SetUpvalueField);
        const object = isUpvalue ? closure.upvalue(a).value : (registers[a] as Value);
        if (setField(object, caches[b], (c >= 0 ? registers[c] : constants[~c]) as Value) === null) break;
        continue;
      }
      case 11 satisfies Opcode.GetIndex: {
        const object = registers[b] as Value;
        const key = (c >= 0 ? registers[c] : constants[~c]) as Value;
        if (object instanceof Table && typeof key === 'number' && (key | 0) === key) {
          const { array } = object;
          const item = key >= 0 && key < array.length ? array[key | 0] : undefined;
          if (item !== undefined) {
            registers[a] = item;
            continue;
          }
        }
        const value = getIndex(object, key);
        if (value === null) break;
        registers[a] = value;
        continue;
      }
      case 12 satisfies Opcode.SetIndex: {
        const object = registers[a] as Value;
        const key = (b >= 0 ? registers[b] : constants[~b]) as Value;
        const value = (c >= 0 ? registers[c] : constants[~c]) as Value;
        if (object instanceof Table && typeof key === 'number' && (key | 0) === key) {
          const { array } = object;
          if (key >= 0 && key < array.length && object.metatable === undefined) {
            array[key | 0] = value;
            continue;
          }
        }
        if (setIndex(object, key, value) === null) break;
        continue;
      }
      case 14 satisfies Opcode.NewTable:
        registers[a] = Table.withRoom(routine.sites[(next >> 2) - 1] as Shape, b);
        continue;
      case 15 satisfies Opcode.SetList:
      case 16 satisfies Opcode.SetListOpen: {
        const table = registers[a];
        // `debug.setlocal` can replace a table that is being built.
        if (table instanceof Table) {
          table.setList(c, registers as Value[], a + 1, b);
          if (opcode === (16 satisfies Opcode.SetListOpen)) table.setList(c + b, open as Value[]);
        }
        open = undefined;
        continue;
      }

      case 17 satisfies Opcode.Add:
      case 18 satisfies Opcode.Subtract:
      case 19 satisfies Opcode.Multiply:
      case 22 satisfies Opcode.Divide: {
        const left = (b >= 0 ? registers[b] : constants[~b]) as Value;
        const right = (c >= 0 ? registers[c] : constants[~c]) as Value;
        if (typeof left === 'number' && typeof right === 'number') {
          let exact: number;
          if (opcode === (17 satisfies Opcode.Add)) exact = left + right;
          else if (opcode === (18 satisfies Opcode.Subtract)) exact = left - right;
          else exact = opcode === (19 satisfies Opcode.Multiply) ? left * right : left / right;
          const small = exact | 0;
          if (small === exact) {
            const areIntegers = (left | 0) === left && (right | 0) === right;
            if (
              areIntegers &&
              (opcode < 19 || (opcode === 19 && small !== 0)) &&
              (small !== 0 || left !== 0)
            ) {
              registers[a] = small;
              continue;
            }
          } else if (Math.floor(exact) !== exact) {
            registers[a] = exact;
            continue;
          }
        }
        const value = arithmetic(opcode, left, right);
        if (value === null) break;
        registers[a] = value;
        continue;
      }
      case 20 satisfies Opcode.Modulo:
      case 21 satisfies Opcode.Power:
      case 23 satisfies Opcode.FloorDivide:
      case 24 satisfies Opcode.BitAnd:
      case 25 satisfies Opcode.BitOr:
      case 26 satisfies Opcode.BitXor:
      case 27 satisfies Opcode.ShiftLeft:
      case 28 satisfies Opcode.ShiftRight: {
        const left = (b >= 0 ? registers[b] : constants[~b]) as Value;
        const right = (c >= 0 ? registers[c] : constants[~c]) as Value;
        const isModulo = opcode === (20 satisfies Opcode.Modulo);
        if (isModulo && typeof left === 'number' && typeof right === 'number') {
          if ((left | 0) === left && (right | 0) === right && left > 0 && right > 0) {
            registers[a] = (left | 0) % (right | 0);
            continue;
          }
        }
        const value = arithmetic(opcode, left, right);
        if (value === null) break;
        registers[a] = value;
        continue;
      }
      case 29 satisfies Opcode.Negate:
      case 30 satisfies Opcode.BitNot: {
        const value = arithmetic(opcode, registers[b] as Value, registers[b] as Value);
        if (value === null) break;
        registers[a] = value;
        continue;
      }
      case 31 satisfies Opcode.Not:
        registers[a] = registers[b] === undefined || registers[b] === false;
        continue;
      case 32 satisfies Opcode.Length: {
        const value = lengthOf(registers[b] as Value);
        if (value === null) break;
        registers[a] = value;
        continue;
      }
      case 33 satisfies Opcode.Concatenate: {
        const value = concatenate(registers, b, c);
        if (value === null) break;
        registers[a] = value;
        continue;
      }

      case 34 satisfies Opcode.Jump:
        next = a << 2;
        continue;
      case 36 satisfies Opcode.JumpIfTrue:
        if (registers[b] !== undefined && registers[b] !== false) next = a << 2;
        continue;
      case 37 satisfies Opcode.JumpIfFalse:
        if (registers[b] === undefined || registers[b] === false) next = a << 2;
        continue;
      case 38 satisfies Opcode.JumpIfEqual:
      case 39 satisfies Opcode.JumpIfNotEqual: {
        const left = (b >= 0 ? registers[b] : constants[~b]) as Value;
        const right = (c >= 0 ? registers[c] : constants[~c]) as Value;
        const holds =
          typeof left === 'number' && typeof right === 'number' ? left === right : equals(left, right);
        if (holds === null) break;
        if (holds === (opcode === (38 satisfies Opcode.JumpIfEqual))) next = a << 2;
        continue;
      }
      case 40 satisfies Opcode.JumpIfLess:
      case 41 satisfies Opcode.JumpIfNotLess: {
        const left = (b >= 0 ? registers[b] : constants[~b]) as Value;
        const right = (c >= 0 ? registers[c] : constants[~c]) as Value;
        const holds =
          typeof left === 'number' && typeof right === 'number' ? left < right : lessThan(left, right);
        if (holds === null) break;
        if (holds === (opcode === (40 satisfies Opcode.JumpIfLess))) next = a << 2;
        continue;
      }
      case 42 satisfies Opcode.JumpIfAtMost:
      case 43 satisfies Opcode.JumpIfNotAtMost: {
        const left = (b >= 0 ? registers[b] : constants[~b]) as Value;
        const right = (c >= 0 ? registers[c] : constants[~c]) as Value;
        const holds =
          typeof left === 'number' && typeof right === 'number' ? left <= right : atMost(left, right);
        if (holds === null) break;
        if (holds === (opcode === (42 satisfies Opcode.JumpIfAtMost))) next = a << 2;
        continue;
      }

      case 44 satisfies Opcode.Call:
      case 45 satisfies Opcode.CallOpen:
      case 46 satisfies Opcode.TailCall:
      case 47 satisfies Opcode.TailCallOpen: {
        const callee = registers[a] as Value;
        let result: Result;
        if ((opcode & 1) === 1) {
          const values = joinOpen(registers, a + 1, b, open as Value[]);
          open = undefined;
          result = callOpen(callee, values);
        } else if (callee instanceof Closure && callee.routine.unit === undefined) {
          result = interpret(callee, registers, a + 1, b);
        } else {
          result = callFromRegisters(callee, registers as Value[], a + 1, b);
        }
        const isTailCall = opcode >= (46 satisfies Opcode.TailCall);
        if (result === null && machine.count === STOPPED) {
          if (isTailCall && replacesCaller()) return null;
          break;
        }
        if (isTailCall) {
          machine.room = room;
          return result;
        }
        if (c === 1 && result !== null) registers[a] = result;
        else if (c < 0) open = collect(result);
        else placeResults(registers, a, c, result);
        continue;
      }
      case 48 satisfies Opcode.Return:
        machine.room = room;
        return b === 1 ? (registers[a] as Value) : many(registers as Value[], a, a + b);
      case 49 satisfies Opcode.ReturnOpen:
        machine.room = room;
        return many(joinOpen(registers, a, b, open as Value[]));
      case 50 satisfies Opcode.Varargs:
        if (c < 0) open = varargs;
        for (let index = 0; index < c; index++) {
          registers[a + index] = index < varargs.length ? varargs[index] : undefined;
        }
        continue;
      case 51 satisfies Opcode.PackVarargs:
        registers[a] = pack(varargs);
        continue;
      case 52 satisfies Opcode.Closure:
        registers[a] = instantiate(routine.child(b), registers, closure);
        continue;

      case 53 satisfies Opcode.ForPrepare: {
        const index = registers[b];
        const limit = registers[b + 1];
        if (
          registers[b + 2] === 1 &&
          Number.isSafeInteger(index) &&
          Number.isSafeInteger(limit) &&
          index !== 0
        ) {
          if ((index as number) <= (limit as number)) registers[b + 3] = index;
          else next = a << 2;
          continue;
        }
        const runs = prepareLoop(registers, b);
        if (runs === null) break;
        if (!runs) next = a << 2;
        continue;
      }
      case 54 satisfies Opcode.ForLoop:
      case 35 satisfies Opcode.Loop: {
        if (opcode === (54 satisfies Opcode.ForLoop)) {
          const index = registers[b];
          const limit = registers[b + 1];
          const step = registers[b + 2];
          const isSmall = typeof index === 'number' && (index | 0) === index && typeof limit === 'number';
          if (isSmall && typeof step === 'number' && (step | 0) === step) {
            const following = (index | 0) + (step | 0);
            if (!(step > 0 ? following <= limit : following >= limit)) continue;
            registers[b] = following;
            registers[b + 3] = following;
          } else if (!stepLoop(registers, b)) continue;
        }
        const loop = routine.sites[(next >> 2) - 1] as Loop;
        next = a << 2;
        machine.budget -= loop.cost;
        if (machine.budget < 0 && !poll()) {
          return unwind(new LuaFrame(closure, registers, varargs, a, Phase.Ready, undefined));
        }
        const back = routine.engine.tier?.noteRound(closure, registers, varargs, loop);
        if (back !== undefined) {
          open = back.open;
          if (back.stop !== undefined)
            return unwind(new LuaFrame(closure, registers, varargs, back.pc, back.stop, open));
          next = back.pc << 2;
        }
        isWatched = routine.attention > 0;
        continue;
      }
      case 55 satisfies Opcode.ForInPrepare:
        registers[b + 4] = firstCursor(registers[b], registers[b + 1], registers[b + 2]);
        continue;
      case 56 satisfies Opcode.ForInNext: {
        const runs = iterate(registers, b, c);
        if (runs === null) break;
        if (!runs) next = a << 2;
        continue;
      }
      case 57 satisfies Opcode.MarkClosable:
        if (checkClosable(registers[a] as Value, constants[b]) === null) break;
        continue;
      case 58 satisfies Opcode.Close:
        if (callCloser(registers[a], undefined) === null) break;
        continue;
    }
    return unwind(new LuaFrame(closure, registers, varargs, (next >> 2) - 1, Phase.Waiting, open));
  }
}

function instantiate(routine: Routine, registers: Slot[], outer: Closure): Closure {
  const closure = Closure.withoutUpvalues(routine);
  const { upvalues } = routine.prototype;
  for (let place = 0; place < upvalues.length; place++) {
    const { inRegister, index } = upvalues[place];
    closure.setUpvalue(place, inRegister ? (registers[index] as Cell) : outer.upvalue(index));
  }
  return closure;
}

function callFromRegisters(callee: Value, registers: Value[], start: number, count: number): Result {
  const target = callable(callee);
  if (count === 1) return target.enter(registers[start]);
  if (count === 2) return target.enter(registers[start], registers[start + 1]);
  if (count === 0) return target.enter();
  if (count === 3) return target.enter(registers[start], registers[start + 1], registers[start + 2]);
  return target.enterWith(registers.slice(start, start + count));
}

function joinOpen(registers: Slot[], start: number, count: number, open: Value[]): Value[] {
  return count === 0 ? open : joinLists(registers, open, start, count);
}

/**
 * For a tail call that stopped. A tail call is an ordinary JavaScript call whose caller leaves no frame
 * behind, so when the room runs out, the whole chain of them vanishes. Only a Lua function replaces its
 * caller: an error in a library function still shows who called it.
 */
export function replacesCaller(): boolean {
  const callee = machine.unwound;
  if (!(callee instanceof LuaFrame)) return false;
  callee.isTailCall = true;
  return true;
}

/** `{ n = select('#', ...), ... }`. */
export function pack(values: readonly Value[]): Table {
  const table = new Table(EMPTY_SHAPE.withKey('n') as Shape, NO_SLOTS, NO_SLOTS);
  table.slot0 = values.length;
  table.setList(0, values);
  return table;
}
