/**
 * The lines of the official suites that Perilune skips, by dialect. An entry is
 *
 *     { file: 'calls.lua', lines: [480, 520], reason: "reads the header of C Lua's dump format" }
 *
 * `lines` holds the first and last line, counted from 1 in the suites of Lua 5.4.8 and 5.3.6. They are
 * emptied, so the lines after them keep their numbers. Only an internal of the C implementation is a
 * reason; a missing feature is not.
 */
export const LEDGER = {
  5.4: [],
  5.3: [],
};
