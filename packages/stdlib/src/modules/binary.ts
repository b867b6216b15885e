// Numbers as bytes, for the modules that pack them.

import { float, integer, type Value } from '../authoring/index';

const view = new DataView(new ArrayBuffer(8));

/** The low bytes of an integer, the most significant first. Those beyond eight are zero. */
export function integerBytes(value: number | bigint, size: number): string {
  if (typeof value === 'bigint') view.setBigUint64(0, value);
  else {
    view.setInt32(0, Math.floor(value / 2 ** 32));
    view.setInt32(4, value);
  }
  let bytes = '';
  for (let index = 8 - size; index < 8; index++)
    bytes += String.fromCharCode(index < 0 ? 0 : view.getUint8(index));
  return bytes;
}

/** Sizes are 4 and 8. */
export function floatBytes(value: number, size: number): string {
  if (size === 4) view.setFloat32(0, value);
  else view.setFloat64(0, value);
  let bytes = '';
  for (let index = 0; index < size; index++) bytes += String.fromCharCode(view.getUint8(index));
  return bytes;
}

export function floatOf(bytes: string): number {
  for (let index = 0; index < bytes.length; index++) view.setUint8(index, bytes.charCodeAt(index));
  return bytes.length === 4 ? view.getFloat32(0) : view.getFloat64(0);
}

/** Up to this many bytes, an integer is exact as a JavaScript number. */
const EXACT_BYTES = 6;

/** Only the last eight bytes count. An unsigned value beyond Lua's integers becomes a float. */
export function integerOf(bytes: string, isSigned: boolean): Value {
  const bits = bytes.length * 8;
  if (bytes.length <= EXACT_BYTES) {
    let value = 0;
    for (let index = 0; index < bytes.length; index++) value = value * 256 + bytes.charCodeAt(index);
    return isSigned && value >= 2 ** (bits - 1) ? value - 2 ** bits : value;
  }
  let value = 0n;
  for (const byte of bytes.slice(-8)) value = (value << 8n) | BigInt(byte.charCodeAt(0));
  if (isSigned) return integer(BigInt.asIntN(Math.min(bits, 64), value));
  return value < 2n ** 63n ? integer(value) : float(Number(value));
}
