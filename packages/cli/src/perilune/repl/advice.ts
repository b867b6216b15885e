// Answers to the words that newcomers try at a prompt. They are no globals, so programs see the state that C Lua has.

import { fieldNamed, metafield, Table } from '@perilune/vm/internal';

const INDEX = fieldNamed('__index');

const WORD = /^\s*(help|exit|quit)\s*(?:\(\s*\)\s*)?$/;

const HELP = `Type an expression to see its values, or a statement to run it.
An unfinished one continues on the next line. Globals stay; locals end with their chunk.

  Tab       completes a name; twice lists the choices
  Up, Down  go through earlier lines
  Ctrl-C    drops what is being typed, or interrupts what is running
  Ctrl-D    leaves

'perilune --help' lists the options. Lua's manuals are at https://www.lua.org/manual/.
`;

/** What to say to a line that is only `help`, `exit` or `quit`, unless that global is defined. */
export function adviceFor(globals: Table, line: string): string | undefined {
  const word = WORD.exec(line)?.[1];
  if (word === undefined || globals.get(word) !== undefined) return undefined;
  // Only running it would tell what `__index` gives.
  if (metafield(globals, INDEX) !== undefined) return undefined;
  if (word === 'help') return HELP;
  const os = globals.get('os');
  const canExit = os instanceof Table && os.get('exit') !== undefined;
  return `To leave, press Ctrl-D${canExit ? ' or call os.exit()' : ''}.\n`;
}
