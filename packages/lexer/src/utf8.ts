// A byte string is a JavaScript string with one character, from 0 to 255, per byte.

const NOT_ASCII = /[^\0-\x7f]/;

/** Characters per `String.fromCharCode` call: each is an argument, and so takes room on the stack. */
const BATCH = 4096;

/** Whether a string is the same as text and as a byte string. */
export function isAscii(text: string): boolean {
  return !NOT_ASCII.test(text);
}

/** The byte string that holds these bytes. */
export function arrayToByteString(array: Uint8Array): string {
  let bytes = '';
  for (let start = 0; start < array.length; start += BATCH) {
    bytes += String.fromCharCode.apply(null, array.subarray(start, start + BATCH) as unknown as number[]);
  }
  return bytes;
}

/** The bytes of a byte string. */
export function byteStringToArray(bytes: string): Uint8Array {
  const array = new Uint8Array(bytes.length);
  for (let index = 0; index < bytes.length; index++) array[index] = bytes.charCodeAt(index);
  return array;
}

/** One code point below 2^31 as a byte string, in the original UTF-8 of up to six bytes that Lua uses. */
export function encodeCodePoint(codePoint: number): string {
  if (codePoint < 0x80) return String.fromCharCode(codePoint);
  let bytes = '';
  let rest = codePoint;
  let firstByteLimit = 0x3f;
  do {
    bytes = String.fromCharCode(0x80 | (rest & 0x3f)) + bytes;
    rest >>= 6;
    firstByteLimit >>= 1;
  } while (rest > firstByteLimit);
  return String.fromCharCode(((~firstByteLimit << 1) | rest) & 0xff) + bytes;
}

let encoder: InstanceType<typeof TextEncoder> | undefined;
let decoder: InstanceType<typeof TextDecoder> | undefined;

/** The runtime's encoder. It is only for speed: jsdom, for one, has neither an encoder nor a decoder. */
export function runtimeEncoder(): InstanceType<typeof TextEncoder> | undefined {
  if (typeof TextEncoder === 'function') encoder ??= new TextEncoder();
  return encoder;
}

/** `replace` lists all its matches before it starts, so it gets a long string in pieces. None ends inside a character. */
const PIECE = /.{1,4096}[\x80-\xbf]{0,3}/gs;

/** A character that is not ASCII, or as much of one as is well formed, or else one byte. */
const SEQUENCE =
  /(?:[\xc2-\xdf]|\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|[\xe1-\xec\xee\xef][\x80-\xbf])[\x80-\xbf]?|(?:\xf0[\x90-\xbf]|\xf4[\x80-\x8f]|[\xf1-\xf3][\x80-\xbf])[\x80-\xbf]{0,2}|[\x80-\xff]/g;

/** The bytes of a character that starts with this one, or 0 if only ASCII or no character does. */
export function sequenceLength(firstByte: number): number {
  return firstByte < 0xc2 || firstByte > 0xf4 ? 0 : Math.clz32(~firstByte << 24);
}

function decodeSequence(bytes: string): string {
  return bytes.length === sequenceLength(bytes.charCodeAt(0)) ? readableText(bytes) : '\ufffd';
}

/** Text as a UTF-8 byte string. A lone surrogate becomes U+FFFD. */
export function encodeUtf8(text: string): string {
  if (isAscii(text)) return text;
  const array = runtimeEncoder()?.encode(text);
  return array ? arrayToByteString(array) : encodePiece(text);
}

/** As `encodeUtf8`, for pieces of source. This way a bundle of the parser needs no encoder. */
export function encodePiece(text: string): string {
  return isAscii(text) ? text : unescape(encodeURIComponent(text.replace(/\p{Cs}/gu, '\ufffd')));
}

/** As `encodeUtf8`, but gives an array. */
export function encodeUtf8Array(text: string): Uint8Array {
  return runtimeEncoder()?.encode(text) ?? byteStringToArray(encodeUtf8(text));
}

/** Bytes as text, with U+FFFD for what is not valid UTF-8. A byte order mark stays. */
export function decodeUtf8Array(array: Uint8Array): string {
  if (typeof TextDecoder === 'function') decoder ??= new TextDecoder('utf-8', { ignoreBOM: true });
  return (
    decoder?.decode(array) ??
    arrayToByteString(array).replace(PIECE, (piece) => piece.replace(SEQUENCE, decodeSequence))
  );
}

/** As `decodeUtf8Array`, for a byte string. */
export function decodeUtf8Lossy(bytes: string): string {
  return isAscii(bytes) ? bytes : decodeUtf8Array(byteStringToArray(bytes));
}

/** A byte string as text, or undefined when it is not valid UTF-8. */
export function decodeUtf8(bytes: string): string | undefined {
  const text = decodeUtf8Lossy(bytes);
  // A fatal decoder would throw, which is slow on binary strings.
  if (!text.includes('\ufffd')) return text;
  return bytes.includes('\xef\xbf\xbd') && encodeUtf8(text) === bytes ? text : undefined;
}

/** A byte string as text with nothing lost: read as UTF-8 when it is valid, and otherwise as Latin-1. */
export function readableText(bytes: string): string {
  if (isAscii(bytes)) return bytes;
  // It is for names, messages and pieces of source. This way a bundle of the parser needs no decoder.
  try {
    return decodeURIComponent(escape(bytes));
  } catch {
    return bytes;
  }
}
