import { encodeUtf8 } from '@perilune/lexer/internal';
import { Failure, request } from '../host/failure';
import { openOnHost } from '../io/handle';
import { STANDARD_FILES } from '../io/standard-files';
import { Stream } from '../io/stream';

const UTF_8_MARK = '\xef\xbb\xbf';

/** Which byte of each pair is the high one, after each mark of UTF-16. */
const HIGH_BYTES: Readonly<Record<string, number>> = { '\xff\xfe': 1, '\xfe\xff': 0 };

/** The first byte of any precompiled chunk. */
export const ESCAPE = '\x1b';

function withoutEncodingMark(bytes: string): string {
  if (bytes.startsWith(UTF_8_MARK)) return bytes.slice(UTF_8_MARK.length);
  const high = HIGH_BYTES[bytes.slice(0, 2)];
  if (high === undefined) return bytes;
  const unitOf = (pair: string) =>
    pair.length < 2
      ? '\ufffd'
      : String.fromCharCode((pair.charCodeAt(high) << 8) | pair.charCodeAt(1 - high));
  // In pieces, because `replace` lists all its matches before it starts.
  return encodeUtf8(bytes.slice(2).replace(/.{1,4096}/gs, (piece) => piece.replace(/..?/gs, unitOf)));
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
