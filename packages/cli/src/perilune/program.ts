// What a command line asks for, in C Lua's order. It all runs inside one library function, which is the
// "[C]: in ?" at the bottom of every traceback.

import { findLuaVariable, loadChunk, STANDARD_FILES, WARNINGS_ON } from '@perilune/stdlib/internal';
import {
  getIndex,
  type LuaFunction,
  lengthOf,
  machine,
  native,
  runSteps,
  type Steps,
  setIndex,
  Table,
  toInteger,
  type Value,
} from '@perilune/vm/internal';
import { version as release } from '../../package.json';
import type { Action, Options } from './options';
import { callAndReport, PREFIX, report, runChunk } from './output/reporting';
import { isTerminal } from './output/streams';
import { interact } from './repl/loop';

export interface Program {
  readonly options: Options;
  /** A command that starts this interpreter again, as bytes. */
  readonly interpreter: string;
  /** Loads a file that the command line names, which even a sandbox may. */
  loadScript(path: string | undefined): LuaFunction | string;
}

function showVersion({ version }: Options): void {
  STANDARD_FILES[version === '5.1' ? 'stderr' : 'stdout'].print(`Lua ${version} (Perilune ${release})\n`);
}

/** The script is at 0. Without one, the interpreter is. */
function argumentTable({ options: { words, script = -1 }, interpreter }: Program): Table {
  const table = Table.fromList(words.slice(script + 1));
  for (let index = -1; index <= script; index++) table.set(index - script, words[index] ?? interpreter);
  return table;
}

function* requireInto(argument: string): Steps<boolean> {
  const { globals, dialect } = machine.state;
  const [variable, given] = argument.split(/=(.*)/s);
  const results = yield* callAndReport(yield getIndex(globals, 'require'), [given ?? variable]);
  if (results === undefined) return false;
  // Lua 5.4 drops a suffix such as `-v2` from the name of the global, and 5.1 sets none unless asked to.
  const name = given === undefined && dialect.version >= '5.4' ? variable.split('-')[0] : variable;
  if (given !== undefined || dialect.version !== '5.1') yield setIndex(globals, name, results[0]);
  return true;
}

function* perform({ option, argument }: Action): Steps<boolean> {
  if (option === 'l') return yield* requireInto(argument);
  if (option === 'e') return (yield* runChunk(loadChunk(argument, '=(command line)'))) !== undefined;
  machine.state.registry.setString(WARNINGS_ON, true);
  return true;
}

function* initialize(program: Program): Steps<boolean> {
  const variable = findLuaVariable(machine.state, 'LUA_INIT');
  if (variable === undefined) return true;
  const { name, value } = variable;
  const chunk = value[0] === '@' ? program.loadScript(value.slice(1)) : loadChunk(value, `=${name}`);
  return (yield* runChunk(chunk)) !== undefined;
}

function* runScript(program: Program, script: number): Steps<boolean> {
  const { globals } = machine.state;
  const { words } = program.options;
  if (!machine.hasIntegers) yield setIndex(globals, 'arg', argumentTable(program));
  const chunk = program.loadScript(
    words[script] === '-' && words[script - 1] !== '--' ? undefined : words[script],
  );
  // Earlier chunks may have changed the arguments.
  const table = yield getIndex(globals, 'arg');
  if (!(table instanceof Table)) {
    report("'arg' is not a table", PREFIX);
    return false;
  }
  const count = Number(toInteger(yield lengthOf(table)) ?? 0);
  const values: Value[] = Array.from({ length: count }, (_, index) => table.get(index + 1));
  return (yield* runChunk(chunk, values)) !== undefined;
}

/** Gives whether all went well. */
function* runProgram(program: Program): Steps {
  const { options } = program;
  const { script, actions } = options;
  if (options.showsVersion) showVersion(options);
  if (machine.hasIntegers) machine.state.globals.setString('arg', argumentTable(program));
  if (!(yield* initialize(program))) return false;
  for (const action of actions) if (!(yield* perform(action))) return false;
  if (script !== undefined && !(yield* runScript(program, script))) return false;
  const isIdle =
    script === undefined && !options.showsVersion && !actions.some(({ option }) => option === 'e');
  if (options.isInteractive || (isIdle && isTerminal(0))) {
    if (!options.showsVersion) showVersion(options);
    yield* interact();
  } else if (isIdle) {
    // As in C Lua, an error here is reported but leaves the exit code at 0.
    yield* runChunk(program.loadScript(undefined));
  }
  return true;
}

/** Its payload is the `Program`. */
export const programFunction = native('perilune', function () {
  return runSteps(runProgram(this.payload as Program));
});
