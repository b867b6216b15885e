/** Estimates in bytes, for 64-bit V8. */
export const SIZES = {
  slot: 8,
  number: 16,
  string: 24,
  table: 112,
  array: 48,
  hashPart: 192,
  hashEntry: 64,
  closure: 104,
  upvalue: 48,
  userdata: 128,
  thread: 128,
  frame: 160,
  routine: 400,
  unit: 4096,
  generatedCharacter: 8,
  instruction: 32,
} as const;
