// Files as Lua sees them: userdata whose payload is a stream, or stands for a standard one.

import {
  allocate,
  argumentTypeError,
  libraryError,
  machine,
  pair,
  type Result,
  Userdata,
  type Value,
} from '@perilune/vm/internal';
import { hostOf, registryTable } from '../core/library';
import { systemError } from '../host/errors';
import { Failure, request, statusResults, successResults, unsupported } from '../host/failure';
import { toHostPath } from '../host/text';
import type { ExitStatus, HostFile, OpenMode } from '../host/types';
import { isPermitted, refusal } from '../sandbox/permissions';
import { StandardFile } from './standard-files';
import { Stream } from './stream';

export type FileHandle = Userdata<Stream | StandardFile>;

/** The registry's key for the metatable of files. */
export const FILE_TYPE = 'FILE*';

/** What opening a file counts for, so that dropped ones are closed long before descriptors run out. */
const BYTES_PER_FILE = 16 * 1024;

/** The collector does not see buffers, so a memory limit allows one open file for this many of its bytes. */
const LIMIT_PER_FILE = 128 * 1024;
const LEAST_OPEN_FILES = 16;

const OPEN_COUNT = Symbol('open files');

function countOpenFiles(change: number): number {
  const { attachments } = machine.state;
  const count = ((attachments.get(OPEN_COUNT) as number | undefined) ?? 0) + change;
  attachments.set(OPEN_COUNT, count);
  return count;
}

export function isFile(value: Value): value is FileHandle {
  return (
    value instanceof Userdata && (value.payload instanceof Stream || value.payload instanceof StandardFile)
  );
}

export function checkFile(value: Value): FileHandle {
  if (isFile(value)) return value;
  throw argumentTypeError(value, 1, FILE_TYPE);
}

export function streamOf({ payload }: FileHandle): Stream {
  return payload instanceof Stream ? payload : payload.stream();
}

/** The stream of a first argument. `io.write` gives out standard output, so it permits writing there too. */
export function checkOpen(value: Value, isWriting = false): Stream {
  const { payload } = checkFile(value);
  if (payload instanceof Stream) {
    if (payload.isClosed) throw libraryError('attempt to use a closed file');
    return payload;
  }
  if (isWriting && payload.name === 'stdout' && isPermitted('io.write')) return payload.stream();
  if (!isPermitted(payload.path)) throw refusal(payload.path);
  return payload.stream();
}

/** A file that is closed when it is collected. */
export function newFile(open: () => HostFile, mode: OpenMode, isPipe = false): FileHandle | Failure {
  const { state } = machine;
  const { limit } = state.heap;
  if (countOpenFiles(0) >= LEAST_OPEN_FILES + limit / LIMIT_PER_FILE)
    return new Failure(systemError('EMFILE'));
  const file = request(open);
  if (file instanceof Failure) return file;
  countOpenFiles(1);
  const handle = new Userdata(new Stream(file, mode, isPipe));
  handle.metatable = registryTable(state, FILE_TYPE);
  state.heap.addFinalizer(handle);
  allocate(Number.isFinite(limit) ? LIMIT_PER_FILE : BYTES_PER_FILE);
  return handle;
}

export function openOnHost(path: string, mode: OpenMode): HostFile {
  return hostOf().open?.(toHostPath(path), mode) ?? unsupported();
}

export function openFile(path: string, mode: OpenMode): FileHandle | Failure {
  return newFile(() => openOnHost(path, mode), mode);
}

/** Closes an open file, and gives the results of `close`. */
export function closeFile(handle: FileHandle): Result {
  const { payload } = handle;
  if (payload instanceof StandardFile) return pair(undefined, 'cannot close standard file');
  const outcome = payload.close();
  countOpenFiles(-1);
  // A finalizer that has nothing left to do would only keep the collector at work.
  const { state } = machine;
  if (handle.metatable === state.registry.getString(FILE_TYPE)) state.heap.finalizable.delete(handle);
  return payload.isPipe && !(outcome instanceof Failure)
    ? statusResults(outcome as ExitStatus)
    : successResults(outcome);
}
