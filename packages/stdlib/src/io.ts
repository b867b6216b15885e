import {
  argumentError,
  checkAny,
  checkString,
  type Field,
  fieldNamed,
  libraryError,
  machine,
  many,
  native,
  optionalString,
  type Result,
  toText,
  Userdata,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import { hostOf, type Library } from './core/library';
import { systemError } from './host/errors';
import { Failure, failureResults, successResults, unsupported } from './host/failure';
import { toHostText } from './host/text';
import type { HostFile, OpenMode } from './host/types';
import {
  checkFile,
  checkOpen,
  closeFile,
  FILE_TYPE,
  type FileHandle,
  isFile,
  newFile,
  openFile,
  streamOf,
} from './io/handle';
import { newFileMetatable } from './io/methods';
import { STANDARD_FILES } from './io/standard-files';
import { flushAll, type Stream } from './io/stream';
import { lineIterator, read, write } from './io/transfer';

/** The default input or output file, which the registry holds. */
class DefaultFile {
  private readonly key: Field;

  constructor(
    private readonly name: string,
    private readonly mode: OpenMode,
  ) {
    this.key = fieldNamed(`_IO_${name}`);
  }

  get(): Value {
    return machine.state.registry.getField(this.key);
  }

  set(file: Value): void {
    machine.state.registry.setField(this.key, file);
  }

  stream(): Stream {
    const stream = streamOf(checkFile(this.get()));
    if (!stream.isClosed) return stream;
    const adjective = machine.state.dialect.version >= '5.4' ? 'default' : 'standard';
    throw libraryError(`${adjective} ${this.name} file is closed`);
  }

  /** The body of `io.input` and `io.output`. */
  choose(choice: Value): Value {
    const path = toText(choice);
    if (path === undefined && choice !== undefined) checkOpen(choice, this.mode === 'w');
    if (choice !== undefined) this.set(path === undefined ? choice : mustOpen(path, this.mode));
    return this.get();
  }
}

const INPUT = new DefaultFile('input', 'r');
const OUTPUT = new DefaultFile('output', 'w');

function mustOpen(path: string, mode: OpenMode): FileHandle {
  const file = openFile(path, mode);
  if (!(file instanceof Failure)) return file;
  if (machine.hasIntegers) throw libraryError(`cannot open file '${path}' (${file.message})`);
  throw argumentError(1, `${path}: ${file.message}`);
}

function fileResults(file: FileHandle | Failure, path?: string): Result {
  return file instanceof Failure ? failureResults(file, path) : file;
}

/** Lua 5.1 leaves modes to C, which fails without raising. */
function invalidMode(path: string): Result {
  if (machine.hasIntegers) throw argumentError(2, 'invalid mode');
  return failureResults(new Failure(systemError('EINVAL')), path);
}

const open = native('io.open', (name, modeName) => {
  const path = checkString(name, 1);
  const mode = optionalString(modeName, 2, 'r');
  if (!(machine.hasIntegers ? /^[rwa]\+?b*$/ : /^[rwa]/).test(mode)) return invalidMode(path);
  return fileResults(openFile(path, (mode.includes('+') ? `${mode[0]}+` : mode[0]) as OpenMode), path);
});

const popen = native('io.popen', (text, modeName) => {
  const command = checkString(text, 1);
  const mode = optionalString(modeName, 2, 'r');
  if (mode !== 'r' && mode !== 'w') return invalidMode(command);
  const host = hostOf();
  if (host.popen === undefined) throw libraryError("'popen' not supported");
  flushAll(machine.state);
  return fileResults(
    newFile(() => host.popen?.(toHostText(command), mode) ?? unsupported(), mode, true),
    command,
  );
});

function openTemporary(): HostFile {
  const host = hostOf();
  const path = host.temporaryName?.() ?? unsupported();
  try {
    return host.open?.(path, 'w+') ?? unsupported();
  } finally {
    host.remove?.(path);
  }
}

const lines = variadic('io.lines', ([name, ...formats]) => {
  if (name === undefined) {
    const file = checkFile(INPUT.get());
    if (streamOf(file).isClosed) checkOpen(file);
    return lineIterator(file, false, formats);
  }
  const file = mustOpen(checkString(name, 1), 'r');
  const iterator = lineIterator(file, true, formats);
  return machine.state.dialect.version >= '5.4' ? many([iterator, undefined, undefined, file]) : iterator;
});

const members = {
  close: native('io.close', (given) => {
    const file = machine.argumentCount === 0 ? OUTPUT.get() : given;
    checkOpen(file);
    return closeFile(checkFile(file));
  }),
  flush: native('io.flush', () => successResults(OUTPUT.stream().flush())),
  input: native('io.input', (choice) => INPUT.choose(choice)),
  lines,
  open,
  output: native('io.output', (choice) => OUTPUT.choose(choice)),
  popen,
  read: variadic('io.read', (values) => read(INPUT.stream(), values, 0)),
  tmpfile: native('io.tmpfile', () => fileResults(newFile(openTemporary, 'w+'))),
  type: native('io.type', (value) => {
    checkAny(1);
    if (!isFile(value)) return undefined;
    return streamOf(value).isClosed ? 'closed file' : 'file';
  }),
  write: variadic('io.write', (values) => write(OUTPUT.get(), OUTPUT.stream(), values, 0)),
  // These get their slots here, and their values in each state.
  stdin: true,
  stdout: true,
  stderr: true,
};

/** Lua's `io`, over the files of the host. */
export const ioLibrary: Library = {
  name: 'io',
  members: () => members,
  install(state, table) {
    const metatable = newFileMetatable(state);
    state.registry.setString(FILE_TYPE, metatable);
    for (const payload of Object.values(STANDARD_FILES)) {
      const file = new Userdata(payload);
      // Not through `setMetatable`: an object with a finalizer would keep the collector at work in every program.
      file.metatable = metatable;
      table.setString(payload.name, file);
    }
    INPUT.set(table.getString('stdin'));
    OUTPUT.set(table.getString('stdout'));
  },
};
