import { operandError } from '../debug/errors';
import { defineContinuation, suspend } from '../frames/continuation';
import { raiseThrown } from '../frames/native';
import { raise } from '../machine/fault';
import { first, machine } from '../machine/machine';
import { allocate, checkSize } from '../machine/memory';
import { SIZES } from '../machine/sizes';
import { sizeOf } from '../text/bytes';
import { flatten } from '../text/strings';
import { fieldNamed } from '../values/field';
import { toText } from '../values/numbers';
import { metafield } from '../values/types';
import type { Result, Slot, Value } from '../values/value';
import { awaitCollection, call } from './calls';

const CONCATENATE = fieldNamed('__concat');

/** Generated code joins strings itself up to this length. */
export const SHORT_CONCATENATION = 1000;

/** A growing string is flattened 2^this times as its length doubles. */
const FLATTENING_BITS = 2;

/** Saved: the operands to the left of the metamethod that stopped. */
const CONCATENATING = defineContinuation({
  name: 'concatenating',
  resume: (saved, result) => concatenate([...saved, first(result) as Value], 0, saved.length),
});

/** Joins the operands from `start` to `last`, right to left. Null if it stopped. */
export function concatenate(operands: readonly Slot[], start: number, last: number): Result {
  let right = operands[last] as Value;
  let joined = 0;
  let longest = 0;
  for (let index = last - 1; index >= start; index--) {
    const left = operands[index] as Value;
    const leftText = toText(left);
    const rightText = toText(right);
    if (leftText !== undefined && rightText !== undefined) {
      joined = sizeOf(leftText) + sizeOf(rightText);
      longest = Math.max(longest, sizeOf(leftText), index === last - 1 ? sizeOf(rightText) : 0);
      if (joined > SHORT_CONCATENATION) {
        try {
          checkSize(joined);
        } catch (thrown) {
          return raiseThrown(thrown);
        }
      }
      right = leftText + rightText;
      continue;
    }
    const handler = metafield(left, CONCATENATE) ?? metafield(right, CONCATENATE);
    if (handler === undefined) {
      const culprit = leftText === undefined ? index : index + 1;
      return raise(operandError(leftText === undefined ? left : right, 'concatenate', culprit - start));
    }
    const result = first(call(handler, left, right));
    if (result === null) return suspend(CONCATENATING, operands.slice(start, index) as Value[]);
    right = result;
  }
  allocate(SIZES.string + joined);
  if (joined <= SHORT_CONCATENATION) return right;
  machine.state.heap.joints += last - start;
  // V8 has not copied anything yet, so the limit can still refuse the string before it takes memory.
  if (machine.state.heap.mayExceedLimit()) return awaitCollection([right]);
  // A string that grows a little at a time is a tree with a node for each piece, and those outlive V8's young
  // generation. Copying it each time it has grown by a fixed share lets them die, and takes linear time in all.
  const step = 31 - Math.clz32(joined) - FLATTENING_BITS;
  const isSmallStep = joined - longest < (1 << step) / 8;
  if (isSmallStep && joined >> step !== longest >> step && typeof right === 'string') flatten(right);
  return right;
}
