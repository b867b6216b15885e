// A mode for tests: before each instruction, generated code asserts all that was inferred of its registers.

import { joinHalves } from '../semantics/wide-integers';
import { Table } from '../values/table';
import { Float, type Slot } from '../values/value';
import type { Builder } from './builder';
import type { Type } from './types';

type Listener = (problem: string) => void;

/** Set only by `checkInferences`, so that a bundle without that function has none of the checks. */
export let emitChecks: ((builder: Builder) => void) | undefined;

/** Code generated from now on tells `listener` of each inference that proves wrong. Undefined ends that. */
export function checkInferences(listener: Listener | undefined): void {
  emitChecks = listener && ((builder) => emitChecksFor(listener, builder));
}

function isSigned32(half: number): boolean {
  return Object.is(half | 0, half);
}

function holdsNumber({ form, isBoxed }: Type, slot: Slot, number: number, extra: number): boolean {
  if (form === 'wide') {
    return isSigned32(number) && isSigned32(extra) && (!isBoxed || slot === joinHalves(extra, number));
  }
  if (typeof number !== 'number') return false;
  if (!isBoxed) return form === 'float' || extra === 1 || (extra === 0 && isSafeInteger(number));
  if (slot instanceof Float) return Object.is(slot.value, number);
  return Object.is(slot, number) && (form === 'number' || !Number.isSafeInteger(slot));
}

function isSafeInteger(slot: Slot): slot is number {
  return Number.isSafeInteger(slot) && !Object.is(slot, -0);
}

/** Whether a register's three variables are as its type says. */
export function holds(type: Type, hasIntegers: boolean, slot: Slot, number: number, extra: number): boolean {
  switch (type.form) {
    case 'any':
      return slot !== null;
    case 'nil':
      return slot === undefined;
    case 'boolean':
    case 'string':
      return typeof slot === type.form;
    case 'table':
      return (
        slot instanceof Table &&
        (type.shape ?? slot.shape) === slot.shape &&
        (type.room <= 0 || type.room < slot.array.length)
      );
    case 'integer':
      return isSafeInteger(slot) && slot >= type.min && slot <= type.max;
    default:
      return hasIntegers ? holdsNumber(type, slot, number, extra) : typeof slot === 'number';
  }
}

function emitChecksFor(listener: Listener, builder: Builder): void {
  const { routine, pc, hasIntegers } = builder;
  for (let register = 0; register < builder.activation.liveAt(pc); register++) {
    const type = builder.type(register);
    if (type.form === 'any') continue;
    const check = (slot: Slot, number: number, extra: number): void => {
      if (holds(type, hasIntegers, slot, number, extra)) return;
      const inferred = type.form === 'integer' ? `integer from ${type.min} to ${type.max}` : type.form;
      const found = [slot instanceof Float ? slot.value : slot, number, extra].map(String).join(', ');
      listener(
        `line ${routine.prototype.lines[pc]}, instruction ${pc}: register ${register} is no ${inferred} (${found})`,
      );
    };
    const parts = builder.takenApart.has(register) ? `,n${register},x${register}` : '';
    builder.emit(`${builder.use(check)}(r${register}${parts});`);
  }
}
