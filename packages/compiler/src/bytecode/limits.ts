/** Registers in one function, as in C Lua. */
export const MAX_REGISTERS = 255;

/** Upvalues of one function, as in C Lua 5.3 and 5.4. */
export const MAX_UPVALUES = 255;

/** List items that one SetList stores, so that a long constructor needs few registers. */
export const MAX_LIST_BATCH = 50;

/** Functions inside functions. It bounds recursion over prototypes, and source cannot reach it. */
export const MAX_FUNCTION_DEPTH = 255;

/** Loops inside loops. It bounds the passes of a flow analysis, and source cannot reach it. */
export const MAX_LOOP_DEPTH = 1000;
