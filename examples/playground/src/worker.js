import { formatError, Lua } from '@perilune/api';

/** Past either of these a run's output is dropped, so that the page never drowns in it. */
const MOST_CHARACTERS = 200_000;
const MOST_LINES = 5000;

self.onmessage = ({ data: { source, version } }) => {
  let [characters, lines] = [0, 0];
  const isFull = () => characters >= MOST_CHARACTERS || lines >= MOST_LINES;
  const writer = (style) => (whole) => {
    if (isFull()) return;
    const text = whole
      .slice(0, MOST_CHARACTERS - characters)
      .split(/(?<=\n)/, MOST_LINES - lines)
      .join('');
    characters += text.length;
    lines += text.split('\n').length - 1;
    postMessage({ text, style });
    if (isFull()) postMessage({ text: '\n… the rest of the output is not shown\n', style: 'note' });
  };
  const vm = new Lua({ version, stdout: writer(''), stderr: writer('error') });
  const start = performance.now();
  const { ok, error } = vm.tryEval(source, { name: 'main.lua', decode: false });
  const milliseconds = performance.now() - start;
  if (!ok) postMessage({ text: formatError(error).slice(0, MOST_CHARACTERS), style: 'error' });
  postMessage({ outcome: ok ? 'Finished' : 'Failed', milliseconds });
};
