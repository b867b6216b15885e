import { formatError, Lua, undecoded } from '@perilune/api';
import CALL_AND_SHOW from './results.lua?raw';

const NAME = 'main.lua';

/** Past either of these a run's output is dropped, so that the page never drowns in it. */
const MOST_CHARACTERS = 200_000;
const MOST_LINES = 5000;

/** Of the message beside the line that failed. The output has the rest. */
const MOST_MESSAGE_CHARACTERS = 500;

/** The program's own line, also where the error is in a chunk that it loaded. */
function lineOf({ source, line, frames = [] }) {
  if (frames.length === 0) return undefined;
  return source === NAME ? line : frames.find((frame) => frame.source === NAME)?.line;
}

/** The error's text, without the frame that calls the program. */
function textOf(error) {
  return formatError(error)
    .replace(/\n\tplayground:\d+: in main chunk$/, '')
    .slice(0, MOST_CHARACTERS);
}

self.onmessage = ({ data: { source, version } }) => {
  let [characters, lines] = [0, 0];
  let [isLineOpen, outputStyle] = [false, ''];
  const isFull = () => characters >= MOST_CHARACTERS || lines >= MOST_LINES;
  const write = (whole, style) => {
    if (isFull()) return;
    const text = whole
      .slice(0, MOST_CHARACTERS - characters)
      .split(/(?<=\n)/, MOST_LINES - lines)
      .join('');
    characters += text.length;
    lines += text.split('\n').length - 1;
    isLineOpen = !isFull() && !text.endsWith('\n');
    postMessage({ text, style });
    if (isFull()) postMessage({ text: '\n… the rest of the output is not shown\n', style: 'note' });
  };
  const endLine = () => isLineOpen && write('\n', '');
  // Results are shown also after output that was cut short.
  const beginResults = () => {
    endLine();
    [characters, lines, outputStyle] = [0, 0, 'result'];
    write('Returned:\n', 'note');
  };
  const vm = new Lua({
    version,
    stdout: (text) => write(text, outputStyle),
    stderr: (text) => write(text, 'error'),
  });
  const start = performance.now();
  try {
    const args = [vm.load(source, { name: NAME }), beginResults, undecoded((table) => String(table))];
    vm.eval(CALL_AND_SHOW, { name: '=playground', args, decode: false });
    postMessage({ outcome: 'Finished', milliseconds: performance.now() - start });
  } catch (error) {
    const milliseconds = performance.now() - start;
    endLine();
    postMessage({ text: textOf(error), style: 'error' });
    const line = lineOf(error);
    const message = error.message.slice(0, MOST_MESSAGE_CHARACTERS).replace(`${NAME}:${line}: `, '');
    postMessage({ outcome: 'Failed', milliseconds, failure: { line, message } });
  }
};
