import { machine } from '../machine/machine';
import { HashPart } from './hash-part';
import { Table } from './table';
import { Cell, Float } from './value';

/** Stores each kind of content in a field, and then what it had. */
export function widen<Holder extends object>(
  holder: Holder,
  fields: readonly (keyof Holder)[],
  contents: unknown[],
): void {
  for (const field of fields) {
    for (const content of [...contents, holder[field]]) holder[field] = content as Holder[keyof Holder];
  }
}

let isSettled = false;

/**
 * V8 assumes that a field keeps the kind of content, or even the value, that it has had so far, and throws
 * away all code that relied on that when it first changes. So the hot classes show all that at the start.
 */
export function settleLayouts(): void {
  if (isSettled) return;
  isSettled = true;
  const { debt } = machine;
  const objects = [{}, []];
  const values = [0, 0.5, ...objects];
  const table = new Table();
  widen(table, ['slot0', 'slot1', 'slot2', 'slot3'], values);
  widen(table, ['metatable', 'hash'], objects);
  widen(table, ['border', 'mark'], [1]);
  widen(table.shape, ['mark'], [1]);
  widen(table, ['shape'], [table.shape.opened()]);
  widen(table, ['array', 'moreSlots'], [[undefined]]);
  widen(new HashPart(), ['capacity', 'firstLive'], [1]);
  widen(new HashPart(), ['mayHaveNumbers'], [true]);
  widen(new HashPart(), ['floats'], [new Float64Array(0)]);
  widen(new Cell(undefined), ['mark'], [1]);
  widen(new Cell(undefined), ['value'], values);
  void new Float(-0);
  widen(machine, ['fault', 'unwound', 'countingHook'], objects);
  widen(machine, ['isTracing', 'isYielding', 'isDeep'], [true]);
  widen(machine, ['overdraft'], [0]);
  machine.debt = debt;
}
