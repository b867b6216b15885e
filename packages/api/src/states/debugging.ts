import { encodeUtf8Array } from '@perilune/lexer/internal';
import { hostOf, setHost, textOutput } from '@perilune/stdlib/internal';
import { describeLevel, levelOf, requestPoll, type Tracer, type Value } from '@perilune/vm/internal';
import type { Call } from '../calls/call';
import { frameOf } from '../calls/failure';
import { formatError, type StackFrame } from '../support/errors';
import { preview } from '../values/preview';
import type { Realm } from './realm';

/** Something that a script did. The rest describes the function in which it did it. */
export interface TraceEvent extends StackFrame {
  /** After a `tail call` the caller has no `return` of its own. */
  readonly type: 'call' | 'tail call' | 'return' | 'line';
  /** The calls under way on its coroutine, counting this one. */
  readonly depth: number;
}

/** The frames of every call that is on the JavaScript stack, through all its coroutines, from the innermost. */
export function stackTrace({ state }: Realm): StackFrame[] {
  const frames: StackFrame[] = [];
  for (let call = state.activeRun as Call | undefined; call !== undefined; call = call.outer) {
    for (const thread of call.threads()) {
      for (let frame = levelOf(thread.top, 0); frame !== undefined; frame = levelOf(frame, 1)) {
        frames.push(frameOf(describeLevel(frame)));
      }
    }
  }
  return frames;
}

export function setTrace({ state }: Realm, listener: ((event: TraceEvent) => void) | undefined): void {
  let isListening = false;
  const tracer: Tracer = (type, line, top) => {
    const frame = levelOf(top, 0);
    // What the listener itself runs in Lua is not traced.
    if (isListening || frame === undefined || type === 'count') return;
    const level = frameOf(describeLevel(frame));
    isListening = true;
    try {
      listener?.({ type, ...level, line: line ?? level.line, depth: frame.depth });
    } finally {
      isListening = false;
    }
  };
  state.tracer = listener === undefined ? undefined : tracer;
  requestPoll();
}

const SHOWN_LINES = 5;
const SHOWN_COLUMNS = 100;
const SHOWN_OUTPUT = 4000;
const SHOWN_GLOBALS = 50;

function sourcePreview(source: string): string {
  const lines = source.trim().split(/\r?\n/, SHOWN_LINES + 1);
  const shown = lines.map((line) =>
    line.length > SHOWN_COLUMNS ? `${line.slice(0, SHOWN_COLUMNS)}...` : line,
  );
  if (shown.length > SHOWN_LINES) shown[SHOWN_LINES] = '...';
  return shown.join('\n');
}

function globalChanges(before: Map<Value, Value>, after: Map<Value, Value>): string {
  const changed = [...new Set([...before.keys(), ...after.keys()])].filter(
    (key) => !Object.is(before.get(key), after.get(key)),
  );
  const lines = changed.slice(0, SHOWN_GLOBALS).map((key) => {
    const name = typeof key === 'string' ? preview(key, 0).slice(1, -1) : `[${preview(key, -1)}]`;
    if (!after.has(key)) return `- ${name}`;
    return `${before.has(key) ? '~' : '+'} ${name} = ${preview(after.get(key), 1)}`;
  });
  if (changed.length > SHOWN_GLOBALS) lines.push(`... and ${changed.length - SHOWN_GLOBALS} more`);
  return lines.join('\n');
}

const LABEL_WIDTH = 9;

/** Runs a call with its output captured, and writes a report to the state's standard output. */
export function debugCall(realm: Realm, source: string, run: () => Value[]): Value[] {
  const { state } = realm;
  const host = hostOf(state);
  const before = new Map(state.globals.entries());
  let output = '';
  const capture = (text: string) => {
    if (output.length <= SHOWN_OUTPUT) output += text;
  };
  setHost(state, { ...host, stdout: textOutput(capture) });
  const start = performance.now();

  function report(label: string, describe: () => string): void {
    const time = `${(performance.now() - start).toFixed(2)} ms`;
    setHost(state, host);
    const rows = state.within(() => [
      ['source', sourcePreview(source)],
      [label, describe()],
      ['time', time],
      [
        'output',
        output.length > SHOWN_OUTPUT ? `${output.slice(0, SHOWN_OUTPUT)}...` : output.replace(/\n$/, ''),
      ],
      ['globals', globalChanges(before, new Map(state.globals.entries()))],
    ]);
    const indent = `\n${' '.repeat(LABEL_WIDTH)}`;
    const lines = rows
      .filter(([, value]) => value !== '')
      .map(([name, value]) => `${`${name}:`.padEnd(LABEL_WIDTH)}${value.replaceAll('\n', indent)}\n`);
    host.stdout?.write?.(encodeUtf8Array(`--- dbg ---\n${lines.join('')}`));
  }

  let results: Value[];
  try {
    results = run();
  } catch (error) {
    report('error', () => formatError(error));
    throw error;
  }
  const shown = results.slice(0, SHOWN_GLOBALS);
  report(
    'results',
    () =>
      shown.map((value) => preview(value, 2)).join(', ') + (shown.length < results.length ? ', ...' : '') ||
      '(none)',
  );
  return results;
}
