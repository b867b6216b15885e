const STRING_ADDRESS = 'expects two equal long strings to lie at different addresses';
const CLOSURE_CACHE = "expects a hit in C Lua 5.3's one-entry closure cache";

/**
 * The lines of the official suites that Perilune skips, by dialect. An entry is
 *
 *     { file: 'name.lua', lines: [first, last], reason: 'the internal that those lines test' }
 *
 * `lines` holds the first and last line, counted from 1 in the suites of Lua 5.5.0, 5.4.8 and 5.3.6. They are
 * emptied, so the lines after them keep their numbers. Only an internal of the C implementation is a
 * reason; a missing feature is not.
 */
export const LEDGER = {
  5.5: [
    { file: 'literals.lua', lines: [233, 233], reason: STRING_ADDRESS },
    { file: 'pm.lua', lines: [438, 438], reason: STRING_ADDRESS },
    { file: 'strings.lua', lines: [200, 200], reason: STRING_ADDRESS },
  ],
  5.4: [
    { file: 'literals.lua', lines: [231, 231], reason: STRING_ADDRESS },
    { file: 'pm.lua', lines: [436, 436], reason: STRING_ADDRESS },
    { file: 'strings.lua', lines: [194, 194], reason: STRING_ADDRESS },
  ],
  5.3: [
    { file: 'closure.lua', lines: [48, 48], reason: CLOSURE_CACHE },
    { file: 'closure.lua', lines: [56, 56], reason: CLOSURE_CACHE },
    {
      file: 'gc.lua',
      lines: [502, 502],
      reason: "expects C Lua 5.3's collector to need two cycles for a thread with open upvalues",
    },
  ],
};
