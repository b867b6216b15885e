// Finding modules: `package.searchpath`, and the searchers that `require` asks in turn.

import {
  charge,
  checkSize,
  checkString,
  getIndex,
  type LuaFunction,
  libraryError,
  machine,
  many,
  native,
  newString,
  none,
  optionalString,
  pair,
  type Result,
  runSteps,
  type Steps,
  Table,
  toText,
  type Value,
} from '@perilune/vm/internal';
import { hostOf, registryTable } from '../core/library';
import { Failure, request } from '../host/failure';
import { beforeZero } from '../host/text';
import { openOnHost } from '../io/handle';
import { loadFile } from '../load/functions';
import { isPermitted, isSandboxed } from '../sandbox/permissions';
import { split } from './split';

const NO_C_MODULES = 'C modules are not supported: Perilune runs only Lua code';

/** What a searcher returns to say why it found nothing. Before Lua 5.4 it starts its own line. */
export function searcherMessage(text: string): string {
  return newString(machine.state.dialect.version >= '5.4' ? text : `\n\t${text}`);
}

function replaceAll(text: string, part: string, replacement: string): string {
  if (part === '') return text;
  const pieces = split(text, part);
  checkSize(text.length + (pieces.length - 1) * replacement.length);
  return pieces.join(replacement);
}

/** What asking the host for a file costs, in instructions. */
const LOOKUP_COST = 100;

function isReadable(path: string): boolean {
  charge(LOOKUP_COST);
  // A script sets `package.path` as it likes, so that must not show it which other files exist, or what is in them.
  if (!isPermitted('package.searchpath') && !beforeZero(path).endsWith('.lua')) return false;
  return !(request(() => openOnHost(path, 'r').close?.()) instanceof Failure);
}

/** The first of the files that can be read, or else a message that lists them. */
function search(name: string, templates: string, separator = '.', folderSeparator = '/') {
  const expanded = replaceAll(templates, '?', replaceAll(name, separator, folderSeparator));
  const message = replaceAll(expanded, ';', "'\n\tno file '");
  const paths = split(expanded, ';').filter((path) => path !== '');
  const path = paths.find(isReadable);
  if (path !== undefined) return { path: newString(path) };
  if (machine.state.dialect.version >= '5.4') return { message: searcherMessage(`no file '${message}'`) };
  return { message: paths.map((tried) => searcherMessage(`no file '${tried}'`)).join('') };
}

export const searchpath = native('package.searchpath', (name, templates, separator, folderSeparator) => {
  const { path, message } = search(
    checkString(name, 1),
    checkString(templates, 2),
    optionalString(separator, 3, '.'),
    optionalString(folderSeparator, 4, '/'),
  );
  return path ?? pair(undefined, message);
});

export const loadlib = native('package.loadlib', (path, name) => {
  checkString(path, 1);
  checkString(name, 2);
  return many([undefined, NO_C_MODULES, 'absent']);
});

type Loader = (path: string) => LuaFunction | string;

function* searchFiles(library: Value, field: string, name: string, stem: string, load: Loader): Steps {
  const templates = toText(yield getIndex(library, field));
  if (templates === undefined) throw libraryError(`'package.${field}' must be a string`);
  if (hostOf().open === undefined || (field === 'cpath' && !isPermitted('package.loadlib'))) return none();
  const { path, message } = search(stem, templates);
  if (path === undefined) return message;
  const loader = load(path);
  if (typeof loader !== 'string') return machine.hasIntegers ? pair(loader, path) : loader;
  throw libraryError(`error loading module '${name}' from file '${path}':\n\t${loader}`);
}

function* searchPreload(library: Value, name: string): Steps {
  const { state } = machine;
  const preload = machine.hasIntegers ? registryTable(state, '_PRELOAD') : yield getIndex(library, 'preload');
  if (!(preload instanceof Table)) throw libraryError("'package.preload' must be a table");
  const loader = yield getIndex(preload, name);
  if (loader === undefined) return searcherMessage(`no field package.preload['${name}']`);
  return state.dialect.version >= '5.4' ? pair(loader, ':preload:') : loader;
}

/** All callers share a module, so in a sandbox it gets the globals, not the environment of the first. */
function loadModule(path: string): LuaFunction | string {
  return loadFile(path, 'bt', isSandboxed() ? [machine.state.globals] : []);
}

/** The upvalue of each is the `package` table. */
function searcher(kind: string, body: (library: Value, name: string) => Result) {
  return native(`package ${kind} searcher`, function (name) {
    return body(this.upvalues[0], checkString(name, 1));
  });
}

export const SEARCHERS = [
  searcher('preload', (library, name) => runSteps(searchPreload(library, name))),
  searcher('Lua', (library, name) => runSteps(searchFiles(library, 'path', name, name, loadModule))),
  searcher('C', (library, name) => runSteps(searchFiles(library, 'cpath', name, name, () => NO_C_MODULES))),
  searcher('C root', (library, name) => {
    const dot = name.indexOf('.');
    return dot < 0
      ? none()
      : runSteps(searchFiles(library, 'cpath', name, name.slice(0, dot), () => NO_C_MODULES));
  }),
];
