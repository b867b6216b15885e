// What converting a value counts as, in instructions, when a script causes it. Each entry counts as one.

export const TABLE_COST = 8;
export const HANDLE_COST = 32;
export const BYTES_PER_INSTRUCTION = 16;

/** The bytes of a handle, with its place among the roots. */
export const HANDLE_SIZE = 320;

/** A copy descends this far at once, which touches each part only once. Deeper parts wait in a list, off the stack. */
export const MAX_DESCENT = 16;
