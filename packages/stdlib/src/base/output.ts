import {
  call,
  charge,
  checkSize,
  checkString,
  display,
  fieldNamed,
  getIndex,
  type Holdings,
  libraryError,
  machine,
  metafield,
  none,
  runHolding,
  type Steps,
  toText,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import { STANDARD_FILES } from '../io/standard-files';
import { tostring } from './conversion';

const TO_STRING = fieldNamed('__tostring');
const LONGEST_PIECE = 65536;

function* printAll(values: Value[], { values: held }: Holdings): Steps {
  const { state } = machine;
  // Before 5.4, `print` converts with whatever the global `tostring` is.
  const convert = state.dialect.version >= '5.4' ? tostring : yield getIndex(state.globals, 'tostring');
  held[0] = convert;
  let line = '';
  for (let index = 0; index < values.length; index++) {
    const text = toText(yield convert === tostring ? display(values[index]) : call(convert, values[index]));
    if (text === undefined) throw libraryError("'tostring' must return a string to 'print'");
    charge(1 + (text.length >> 4));
    line += index > 0 ? `\t${text}` : text;
    // The host gets a line in one piece, unless a conversion may write or fail in the middle of it.
    const next = values[index + 1];
    if (line.length > LONGEST_PIECE || convert !== tostring || metafield(next, TO_STRING) !== undefined) {
      STANDARD_FILES.stdout.print(line);
      line = '';
    }
  }
  STANDARD_FILES.stdout.print(`${line}\n`);
  return none();
}

export const print = variadic('print', (values) => runHolding(printAll, values));

/** The registry's key for whether warnings are shown. */
export const WARNINGS_ON = '_WARNINGS';

export function writeWarning(message: string): void {
  if (machine.state.registry.getString(WARNINGS_ON)) STANDARD_FILES.stderr.print(`Lua warning: ${message}\n`);
}

export const warn = variadic('warn', (values) => {
  checkString(values[0], 1);
  const pieces = values.map((value, index) => {
    charge(1);
    return checkString(value, index + 1);
  });
  const size = pieces.reduce((sum, piece) => sum + piece.length, 0);
  checkSize(size);
  charge(size >> 4);
  const message = pieces.join('');
  const { state } = machine;
  if (values.length > 1 || message[0] !== '@') state.warn(message);
  else if (message === '@on' || message === '@off') state.registry.setString(WARNINGS_ON, message === '@on');
  return none();
});
