import {
  andThen,
  collect,
  defineContinuation,
  native,
  none,
  protectedCall,
  rawDisplay,
  runSteps,
  type Steps,
} from '@perilune/vm/internal';
import { STANDARD_FILES } from '../io/standard-files';
import { loadChunk } from '../load/functions';

const REPORT = defineContinuation({
  name: 'debugCommandRan',
  resume(_saved, result) {
    const [isDone, error] = collect(result);
    if (!isDone) STANDARD_FILES.stderr.print(`${rawDisplay(error)}\n`);
    return undefined;
  },
});

function* runCommands(): Steps {
  const { stdin, stderr } = STANDARD_FILES;
  for (;;) {
    stderr.print('lua_debug> ');
    const line = stdin.stream().readLine(true);
    if (line === undefined || line === 'cont\n') return none();
    const command = loadChunk(line, '=(debug command)');
    if (typeof command === 'string') stderr.print(`${command}\n`);
    else yield andThen(protectedCall(command, []), REPORT, []);
  }
}

export const debug = native('debug.debug', () => runSteps(runCommands()));
