import { encodeUtf8 } from '@perilune/lexer/internal';
import { Failure, request } from '../host/failure';
import { toArray } from '../host/text';
import { openOnHost } from '../io/handle';
import { STANDARD_FILES } from '../io/standard-files';
import { Stream } from '../io/stream';

const UTF_8_MARK = '\xef\xbb\xbf';
const UTF_16_MARKS: Readonly<Record<string, string>> = { '\xff\xfe': 'utf-16le', '\xfe\xff': 'utf-16be' };

/** The first byte of any precompiled chunk. */
export const ESCAPE = '\x1b';

function withoutEncodingMark(bytes: string): string {
  if (bytes.startsWith(UTF_8_MARK)) return bytes.slice(UTF_8_MARK.length);
  const encoding = UTF_16_MARKS[bytes.slice(0, 2)];
  return encoding === undefined ? bytes : encodeUtf8(new TextDecoder(encoding).decode(toArray(bytes)));
}

/**
 * The chunk in a file, as bytes from bytes. It drops a byte order mark and a first line that starts with
 * `#`, keeping the line numbers, and turns marked UTF-16 into UTF-8.
 */
export function decodeSourceFile(bytes: string): string {
  const source = withoutEncodingMark(bytes);
  if (source[0] !== '#') return source;
  const end = source.indexOf('\n');
  if (end < 0) return '';
  return source.slice(source[end + 1] === ESCAPE ? end + 1 : end);
}

/** Why a file could not be read, in the words of `loadfile`. */
export class Unreadable {
  readonly message: string;

  constructor(step: 'open' | 'read', path: string, failure: Failure) {
    this.message = `cannot ${step} ${path}: ${failure.message}`;
  }
}

function readAll(stream: Stream, path: string): string | Unreadable {
  const bytes = stream.read(Number.POSITIVE_INFINITY);
  const failure = stream.takeReadFailure();
  return failure === undefined ? decodeSourceFile(bytes) : new Unreadable('read', path, failure);
}

/** The chunk in a file of the host, or without a path in standard input. */
export function readSourceFile(path: string | undefined): string | Unreadable {
  if (path === undefined) return readAll(STANDARD_FILES.stdin.stream(), 'stdin');
  const file = request(() => openOnHost(path, 'r'));
  if (file instanceof Failure) return new Unreadable('open', path, file);
  const stream = new Stream(file, 'r');
  try {
    return readAll(stream, path);
  } finally {
    stream.close();
  }
}
