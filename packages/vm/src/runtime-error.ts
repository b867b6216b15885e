import { readableText } from '@perilune/lexer/internal';
import type { Outcome } from './runtime/run';
import { toText } from './values/numbers';
import { typeName } from './values/types';
import type { Value } from './values/value';

/** What `State.call` throws: a Lua error that nothing caught, or a limit that ended the call. */
export class RuntimeError extends Error {
  override readonly name = 'RuntimeError';
  /** The error value. */
  readonly value: Value = undefined;
  /** What ended the call, if it was no Lua error. */
  readonly reason: 'instructions' | 'memory' | 'time' | 'signal' | 'host' | undefined = undefined;
  readonly traceback: string = '';

  /** @internal */
  constructor(outcome: Outcome) {
    super();
    if (outcome.kind === 'failed') {
      this.value = outcome.error;
      this.message = readableText(toText(this.value) ?? `(error object is a ${typeName(this.value)} value)`);
    } else if (outcome.kind === 'aborted') {
      this.reason = outcome.abort.reason;
      const isLimit = this.reason !== 'signal' && this.reason !== 'host';
      this.message = isLimit ? `${this.reason} limit exceeded` : 'the call was stopped';
    }
    if ('stack' in outcome) this.traceback = readableText(outcome.stack.traceback);
  }
}
