import { Opcode } from '@perilune/compiler/bytecode';
import {
  andThen,
  arithmetic,
  call,
  charge,
  defineContinuation,
  eventOf,
  first,
  libraryError,
  metafield,
  type NativeFunction,
  native,
  type Shape,
  type State,
  shapeWithKeys,
  Table,
  toNumber,
  typeName,
  type Value,
} from '@perilune/vm/internal';

const OPERATORS = [
  Opcode.Add,
  Opcode.Subtract,
  Opcode.Multiply,
  Opcode.Modulo,
  Opcode.Power,
  Opcode.Divide,
  Opcode.FloorDivide,
  Opcode.Negate,
];

const FIRST_RESULT = defineContinuation({ name: 'firstResult', resume: (_saved, result) => first(result) });

function convert(value: Value): Value {
  if (typeof value === 'string') charge(value.length >> 2);
  return toNumber(value);
}

/** Lua 5.4 does arithmetic on strings through these. */
const handlers = OPERATORS.map((operator): NativeFunction => {
  const event = eventOf(operator);
  return native(`string.${event.key}`, (left, right) => {
    const leftNumber = convert(left);
    const rightNumber = operator === Opcode.Negate ? leftNumber : convert(right);
    if (leftNumber !== undefined && rightNumber !== undefined)
      return arithmetic(operator, leftNumber, rightNumber);
    const handler = typeof right === 'string' ? undefined : metafield(right, event);
    if (handler !== undefined) return andThen(call(handler, left, right), FIRST_RESULT, []);
    throw libraryError(`attempt to ${event.key.slice(2)} a '${typeName(left)}' with a '${typeName(right)}'`);
  });
});

let plainShape: Shape | undefined;
let arithmeticShape: Shape | undefined;

/** Gives the state's strings a metatable of their own, whose methods are the library's functions. */
export function installMetatable(state: State, library: Table): void {
  plainShape ??= shapeWithKeys(['__index']);
  arithmeticShape ??= shapeWithKeys(['__index', ...OPERATORS.map((operator) => eventOf(operator).key)]);
  const { coercesStrings } = state.dialect;
  const metatable = Table.withRoom(coercesStrings ? plainShape : arithmeticShape, 0);
  metatable.setSlot(0, library);
  if (!coercesStrings)
    for (let index = 0; index < handlers.length; index++) metatable.setSlot(index + 1, handlers[index]);
  state.setMetatable('', metatable);
}
