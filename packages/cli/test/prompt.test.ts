import { loadChunk, openSandbox } from '@perilune/stdlib/internal';
import { State } from '@perilune/vm/internal';
import { expect, test } from 'vitest';
import { adviceFor } from '../src/perilune/repl/advice';
import { complete } from '../src/perilune/repl/completion';
import { inspect } from '../src/perilune/repl/inspect';

const state = new State();
openSandbox(state);
const evaluate = (source) => state.call(state.within(() => loadChunk(source, '=test')))[0];

evaluate(
  'text = "" base = { size = 1, show = print } base.__index = base object = setmetatable({ shade = 1 }, base)',
);

test.each([
  ['x = pc', ['pcall'], 'pc'],
  ['whi', ['while'], 'whi'],
  ['print(object.s', ['object.shade', 'object.show', 'object.size'], 'object.s'],
  ['object:s', ['object:show'], 'object:s'],
  ['text:up', ['text:upper'], 'text:up'],
  ['absent.deeper.', [], 'absent.deeper.'],
])('completes %j', (line, choices, typed) => {
  expect(state.within(() => complete(state.globals, line))).toEqual([choices, typed]);
});

test.each([
  ['{ [0] = 1.0, ["end"] = "\\xff\\0" }', '{ ["end"] = "\\255\\000", [0] = 1.0 }'],
  ['{ { { { { 1 } } } } }', '{ { { { {...} } } } }'],
  ['{ a = { ("x"):rep(70) } }', `{\n  a = {\n    "${'x'.repeat(70)}"\n  }\n}`],
  ['{ ("x"):rep(103):byte(1, -1) }', `{\n${'  120,\n'.repeat(100)}  ... 3 more\n}`],
])('shows %s', (source, shown) => {
  expect(state.within(() => inspect(evaluate(`return ${source}`)))).toBe(shown);
});

test.each([
  ['{}', ' help ( ) ', expect.stringContaining('Ctrl-D    leaves')],
  ['{ os = {} }', 'quit', 'To leave, press Ctrl-D.\n'],
  ['{ os = { exit = print } }', 'exit', 'To leave, press Ctrl-D or call os.exit().\n'],
  ['{}', 'exit = 1', undefined],
  ['{}', 'helper', undefined],
  ['{ help = false }', 'help', undefined],
  ['setmetatable({}, { __index = { help = 1 } })', 'help', undefined],
])('advises, with the globals %s, on %j', (globals, line, advice) => {
  expect(state.within(() => adviceFor(evaluate(`return ${globals}`), line))).toEqual(advice);
});
