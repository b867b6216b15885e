import { loadChunk, STANDARD_FILES } from '@perilune/stdlib/internal';
import {
  atRest,
  display,
  getIndex,
  type LuaFunction,
  machine,
  metafield,
  type Run,
  type Steps,
  Table,
  toText,
} from '@perilune/vm/internal';
import { report, runChunk, TO_STRING, tryCall } from '../output/reporting';
import { isTerminal } from '../output/streams';
import { adviceFor } from './advice';
import { complete } from './completion';
import { inspect } from './inspect';
import { CANCELLED, Terminal } from './terminal';

const CHUNK_NAME = '=stdin';

const LOCAL_WARNING = 'warning: locals do not survive across lines in interactive mode\n';

/** How a syntax error ends when more input could mend it. */
const UNFINISHED = /<eof>'?$/;

/** Gives a line, `CANCELLED`, or undefined at the end of the input. */
type LineReader = (prompt: string) => Steps<string | typeof CANCELLED | undefined>;

function terminalReader(): LineReader {
  const { state } = machine;
  const terminal = new Terminal((line) => state.within(() => complete(state.globals, line)));
  return function* (prompt) {
    STANDARD_FILES.stdout.stream().flush();
    const line = yield atRest(() => (machine.run as Run).waitFor(terminal.readLine(prompt)));
    return line as string | typeof CANCELLED | undefined;
  };
}

/** Input that nobody types is echoed, so that the output reads as a session. */
// biome-ignore lint/correctness/useYield: it has no need to wait
const plainReader: LineReader = function* (prompt) {
  const { stdin, stdout } = STANDARD_FILES;
  stdout.print(prompt);
  const line = stdin.stream().readLine(false);
  if (line !== undefined && !isTerminal(0)) stdout.print(`${line}\n`);
  return line;
};

function* promptOf(variable: string, fallback: string): Steps<string> {
  const { globals, dialect } = machine.state;
  const value = yield getIndex(globals, variable);
  return toText(value !== undefined && dialect.version >= '5.4' ? yield display(value) : value) ?? fallback;
}

/** Reads lines until they are an expression or a whole chunk. Gives undefined at the end of the input. */
function* readChunk(readLine: LineReader): Steps<LuaFunction | string | undefined> {
  let source: string | undefined;
  let chunk: LuaFunction | string | undefined;
  for (;;) {
    const line = yield* readLine(
      yield* source === undefined ? promptOf('_PROMPT', '> ') : promptOf('_PROMPT2', '>> '),
    );
    if (line === undefined) return chunk;
    if (line === CANCELLED) {
      source = undefined;
      chunk = undefined;
      continue;
    }
    const advice = source === undefined ? adviceFor(machine.state.globals, line) : undefined;
    if (advice !== undefined) {
      STANDARD_FILES.stdout.print(advice);
      continue;
    }
    const is55 = machine.state.dialect.version >= '5.5';
    if (source === undefined && is55 && /^[ \t]*local([ \t]|$)/.test(line))
      STANDARD_FILES.stderr.print(LOCAL_WARNING);
    if (source !== undefined) source = `${source}\n${line}`;
    else source = is55 ? line : line.replace(/^=/, 'return ');
    const expression = loadChunk(`return ${source}`, CHUNK_NAME);
    if (typeof expression !== 'string') return expression;
    chunk = loadChunk(source, CHUNK_NAME);
    if (typeof chunk !== 'string' || !(UNFINISHED.test(chunk) || UNFINISHED.test(expression))) return chunk;
  }
}

/** The read-eval-print loop. */
export function* interact(): Steps<void> {
  const readLine = isTerminal(0) && isTerminal(1) ? terminalReader() : plainReader;
  for (let chunk = yield* readChunk(readLine); chunk !== undefined; chunk = yield* readChunk(readLine)) {
    const results = yield* runChunk(chunk, [], '');
    if (results === undefined || results.length === 0) continue;
    const shown = results.map((value) =>
      value instanceof Table && metafield(value, TO_STRING) === undefined ? inspect(value) : value,
    );
    const [isPrinted, error] = yield* tryCall(yield getIndex(machine.state.globals, 'print'), shown);
    if (!isPrinted) report(`error calling 'print' (${toText(error)})`, '');
  }
  STANDARD_FILES.stdout.print('\n');
}
