import { sizeOf } from '../text/bytes';
import { valueError } from './fault';
import { MAX_STRING_LENGTH } from './limits';
import { machine } from './machine';
import { Abort, exert, LARGE, requestPoll, touch } from './meter';
import { SIZES } from './sizes';

/** Thrown by `reserve`: the library function is called again after a collection. */
export const RETRY_AFTER_COLLECTION = Symbol('retry after a collection');

/** Notes an allocation. If a collection is due, it happens at the next call or back edge. */
export function allocate(bytes: number): void {
  machine.debt += bytes;
  if (bytes >= LARGE) noteLarge(bytes);
}

function noteLarge(bytes: number): void {
  touch(bytes);
  if (machine.run !== undefined && machine.state.heap.isDue()) requestPoll();
}

/** Refuses to go on building a string or list of this size if it could never fit. */
export function checkSize(bytes: number): void {
  if (bytes < LARGE) return;
  if (bytes > machine.state.heap.limit) throw new Abort('memory');
  if (bytes > MAX_STRING_LENGTH) throw valueError('not enough memory');
}

/** Comes before a list of values is copied. It throws if the copy could never fit, or the run is out of time. */
export function expectList(count: number): void {
  const bytes = count * SIZES.slot;
  if (bytes < LARGE || machine.run === undefined) return;
  if (bytes > machine.state.heap.limit) throw new Abort('memory');
  exert(count * COPIED_VALUE_BYTES);
}

/** Copying a value takes as long as touching this many bytes. */
const COPIED_VALUE_BYTES = 32;

/** Notes a new string, and returns it. */
export function newString(text: string): string {
  const size = sizeOf(text);
  checkSize(size);
  allocate(SIZES.string + size);
  return text;
}

/**
 * Refuses a string of this size unless it fits beside the live data. That may take a collection, after
 * which the library function starts again: so call this before any side effect, and `newString` after.
 */
export function reserve(bytes: number): void {
  if (bytes < LARGE) return;
  checkSize(bytes);
  if (!machine.state.heap.reserve(bytes)) throw RETRY_AFTER_COLLECTION;
}
