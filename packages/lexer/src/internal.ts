// What the other Perilune packages share with the lexer. It may change in any release.
export { isDigit, isLetter, skip } from './characters';
export { shortChunkName } from './chunk-name';
export { noteEffort, supervise, superviseApart } from './effort';
export { keywordOf, type TokenKind } from './kinds';
export { parseFloatNumeral, parseIntegerNumeral } from './numeral';
export { type BaseVersion, baseOf, checkOptions } from './options';
export type { Variant } from './reader';
export { Scanner } from './scanner';
export {
  arrayToByteString,
  byteStringToArray,
  decodeUtf8,
  decodeUtf8Array,
  decodeUtf8Lossy,
  encodeCodePoint,
  encodeUtf8,
  encodeUtf8Array,
  isAscii,
  readableText,
  runtimeEncoder,
  sequenceLength,
} from './utf8';
export { readExtendedName, variantOf } from './variants';
