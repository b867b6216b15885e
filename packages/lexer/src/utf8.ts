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
let lossyDecoder: InstanceType<typeof TextDecoder> | undefined;

/** Text as a UTF-8 byte string. A lone surrogate becomes U+FFFD. */
export function encodeUtf8(text: string): string {
  if (isAscii(text)) return text;
  encoder ??= new TextEncoder();
  return arrayToByteString(encoder.encode(text));
}

/** A byte string as text, with U+FFFD for what is not valid UTF-8. */
export function decodeUtf8Lossy(bytes: string): string {
  if (isAscii(bytes)) return bytes;
  lossyDecoder ??= new TextDecoder('utf-8', { ignoreBOM: true });
  return lossyDecoder.decode(byteStringToArray(bytes));
}

/** A byte string as text, or undefined when it is not valid UTF-8. */
export function decodeUtf8(bytes: string): string | undefined {
  const text = decodeUtf8Lossy(bytes);
  // A fatal decoder would throw, which is slow on binary strings.
  return text.includes('\ufffd') && encodeUtf8(text) !== bytes ? undefined : text;
}

/** A byte string as text with nothing lost: read as UTF-8 when it is valid, and otherwise as Latin-1. */
export function readableText(bytes: string): string {
  return decodeUtf8(bytes) ?? bytes;
}
