import {
  checkIndex,
  checkInteger,
  fitsStack,
  lowHalf,
  machine,
  offsetOf,
  type Value,
} from '@perilune/vm/internal';

/** A position that may count from the end, as one from the start. It is 0 if it lies before the string. */
export function fromStart(position: number, length: number): number {
  return position >= 0 ? position : Math.max(length + position + 1, 0);
}

/** As `checkIndex`, for an argument of which Lua 5.1 keeps only the 32 bits of a C `int`. */
export function checkNarrowIndex(value: Value, position: number): number {
  return machine.hasIntegers ? checkIndex(value, position) : lowHalf(checkInteger(value, position));
}

/** The text as C sees it: up to its first zero byte. */
export function untilZero(text: string): string {
  const end = offsetOf(text, '\0', 0);
  return end < 0 ? text : text.slice(0, end);
}

/** The longest result that C Lua's string library agrees to try. */
export const MAX_RESULT_SIZE = 2 ** 31 - 1;

/** The stack of a library function in Lua 5.1. */
const MAX_OLD_VALUES = 8000;

/** Whether the running library function may return this many values. */
export function fitsResults(count: number): boolean {
  return machine.hasIntegers ? fitsStack(count) : count + machine.argumentCount <= MAX_OLD_VALUES;
}

/** One byte of a format, as an error message shows it. */
export function showByte(character: string): string {
  const { version } = machine.state.dialect;
  if (version !== '5.3' || (character >= ' ' && character <= '~')) return untilZero(character);
  return `<\\${character.charCodeAt(0)}>`;
}
