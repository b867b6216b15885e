import {
  addressOf,
  checkOption,
  type LuaVersion,
  native,
  none,
  optionalIndex,
  type State,
  Table,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import { copyOf } from '../core/library';
import { Failure, failureResults, successResults } from '../host/failure';
import { checkFile, checkOpen, closeFile, FILE_TYPE, streamOf } from './handle';
import { lineIterator, read, write } from './transfer';

const WHENCE = ['set', 'cur', 'end'] as const;
const BUFFERING = ['no', 'full', 'line'] as const;

const methods = {
  close: native('file:close', (file) => {
    checkOpen(file);
    return closeFile(checkFile(file));
  }),
  flush: native('file:flush', (file) => successResults(checkOpen(file, true).flush())),
  lines: variadic('file:lines', ([file, ...formats]) => {
    checkOpen(file);
    return lineIterator(checkFile(file), false, formats);
  }),
  read: variadic('file:read', (values) => read(checkOpen(values[0]), values, 1)),
  seek: native('file:seek', (file, whence, offset) => {
    const position = checkOpen(file).seek(checkOption(whence, 2, WHENCE, 'cur'), optionalIndex(offset, 3, 0));
    return position instanceof Failure ? failureResults(position) : position;
  }),
  setvbuf: native('file:setvbuf', (file, mode, size) => {
    const stream = checkOpen(file);
    const buffering = checkOption(mode, 2, BUFFERING);
    optionalIndex(size, 3, 0);
    stream.buffering = buffering;
    return successResults(stream.flush());
  }),
  write: variadic('file:write', (values) => write(values[0], checkOpen(values[0], true), values, 1)),
};

const __gc = native('file:__gc', (value) => {
  const file = checkFile(value);
  if (!streamOf(file).isClosed) closeFile(file);
  return none();
});

const __tostring = native('file:__tostring', (value) => {
  const file = checkFile(value);
  return `file (${streamOf(file).isClosed ? 'closed' : addressOf(file)})`;
});

function metatableFields(version: LuaVersion): Record<string, Value> {
  // `__index` gets its slot here, and its value in each state.
  const common = { __index: true, __gc, __tostring };
  if (version === '5.1') return { ...common, ...methods };
  return { ...common, __name: FILE_TYPE, ...(version === '5.3' ? methods : { __close: __gc }) };
}

const metatableTemplates: Partial<Record<LuaVersion, Table>> = {};
let methodsTemplate: Table | undefined;

/** Before Lua 5.4, the metatable of files holds their methods too. */
export function newFileMetatable({ dialect: { version } }: State): Table {
  metatableTemplates[version] ??= Table.fromFields(metatableFields(version));
  methodsTemplate ??= Table.fromFields(methods);
  const metatable = copyOf(metatableTemplates[version]);
  metatable.setString('__index', version >= '5.4' ? copyOf(methodsTemplate) : metatable);
  return metatable;
}
