import type { BytecodeVersion } from '../bytecode/prototype';

/** Where the code of one version of Lua differs from another's. */
export interface Dialect {
  readonly version: BytecodeVersion;
  /** Without `_ENV` in the language, every function keeps its environment in a hidden upvalue 0. */
  readonly hiddenEnvironment: boolean;
  readonly hasIntegers: boolean;
  /** When `upvalue[key] = value` reads the upvalue. With a constant name, `afterKey` also reads it last. */
  readonly indexedUpvalueRead: 'first' | 'afterKey' | 'last';
  /** The name of each register of a loop's state, or null for one that is no local. */
  readonly numericForLocals: readonly (string | null)[];
  /** Likewise, for each value that a generic for takes. A fourth is closed when the loop ends. */
  readonly genericForLocals: readonly (string | null)[];
  /** Whether a vararg function has a local for the table of its extra arguments, named or not. */
  readonly hasVarargTable: boolean;
  /** Whether a constant that needs no register counts towards the limit on locals. */
  readonly countsConstants: boolean;
  /** Whether a call has the line where its callee starts, and not that of its arguments. */
  readonly callOnCalleeLine: boolean;
  /** Whether arithmetic has the line of its operator, and not that of its last token. */
  readonly operationOnOperatorLine: boolean;
  /** Whether the test of an `if` has the line of `then`, and not that of its last token. */
  readonly testOnThenLine: boolean;
  /** The statements that have no instruction, and so no line, when they are all of an `if` block. */
  readonly fusedJumps: readonly string[];
  /** Whether nils at the very start of a function have a line. */
  readonly leadingNilsHaveLine: boolean;
}

export const FOR_STATE = '(for state)';

const LUA_53: Dialect = {
  version: '5.3',
  hiddenEnvironment: false,
  hasIntegers: true,
  indexedUpvalueRead: 'last',
  numericForLocals: ['(for index)', '(for limit)', '(for step)'],
  genericForLocals: ['(for generator)', FOR_STATE, '(for control)'],
  hasVarargTable: false,
  countsConstants: true,
  callOnCalleeLine: true,
  operationOnOperatorLine: true,
  testOnThenLine: true,
  fusedJumps: ['BreakStatement', 'GotoStatement'],
  leadingNilsHaveLine: true,
};

const LUA_54: Dialect = {
  ...LUA_53,
  version: '5.4',
  indexedUpvalueRead: 'afterKey',
  numericForLocals: [FOR_STATE, FOR_STATE, FOR_STATE],
  genericForLocals: [FOR_STATE, FOR_STATE, FOR_STATE, FOR_STATE],
  callOnCalleeLine: false,
  fusedJumps: ['BreakStatement'],
};

export const DIALECTS: Readonly<Record<BytecodeVersion, Dialect>> = {
  '5.1': {
    ...LUA_53,
    version: '5.1',
    hiddenEnvironment: true,
    hasIntegers: false,
    indexedUpvalueRead: 'first',
    callOnCalleeLine: false,
    operationOnOperatorLine: false,
    testOnThenLine: false,
    fusedJumps: [],
    leadingNilsHaveLine: false,
  },
  '5.3': LUA_53,
  '5.4': LUA_54,
  '5.5': {
    ...LUA_54,
    version: '5.5',
    numericForLocals: [null, FOR_STATE, FOR_STATE],
    genericForLocals: [FOR_STATE, FOR_STATE, null, FOR_STATE],
    hasVarargTable: true,
    countsConstants: false,
    testOnThenLine: false,
    fusedJumps: [],
  },
};
