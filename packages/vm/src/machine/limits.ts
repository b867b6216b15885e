/** Frames on one thread when the host names no other limit. */
export const DEFAULT_CALL_DEPTH = 200_000;

/** Frames past the call depth that a message handler may use to report a stack overflow. */
export const HANDLER_CALL_DEPTH = 200;

/** Coroutines resuming coroutines, host functions calling back, or failing message handlers, as in C Lua. */
export const MAX_NESTING = 200;

/** Links in a chain of `__call` values. C Lua's stack bounds them; here this ends a cycle. */
export const MAX_CALL_CHAIN = 20_000;

/** The same in Lua 5.5, as in C Lua. */
export const MAX_EXTRA_ARGUMENTS = 15;

/** Links in a chain of `__index` or `__newindex` values, as in C Lua. */
export const MAX_METAMETHOD_CHAIN = 2000;

/** Arguments or results of one call, which is the size of C Lua's stack. */
export const MAX_VALUES = 1_000_000;

/** The longest string that V8 makes. */
export const MAX_STRING_LENGTH = 2 ** 29 - 24;

/** Items in the array part of a table. V8 aborts the process at twice as many. */
export const MAX_ARRAY_SIZE = 2 ** 26;

/** Other entries of a table, which is what a `Map` holds. */
export const MAX_HASH_SIZE = 2 ** 24;
