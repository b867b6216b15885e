import type {
  AssignmentStatement,
  AssignmentTarget,
  FunctionStatement,
  GlobalFunctionStatement,
  GlobalStatement,
  Identifier,
  LocalFunctionStatement,
  LocalStatement,
} from '@perilune/parser';
import { Opcode } from '../bytecode/opcodes';
import { evaluate, keyOf, pushExactly, readField, variableOf } from './expressions';
import type { FunctionBuilder, Variable } from './function-builder';
import { closure } from './functions';
import {
  ANYWHERE,
  asRegister,
  asValue,
  CELL,
  copy,
  isUpvalue,
  load,
  loadAt,
  NIL,
  nameIndex,
  type Operand,
  settle,
  UPVALUE,
} from './operands';

/** Something to assign to: the variable `object`, or with a key, a field of the table `object`. */
interface Place {
  object: Operand;
  key: Operand | undefined;
}

// local names = values
export function localStatement(builder: FunctionBuilder, node: LocalStatement): void {
  const { names, values } = node;
  const { countsConstants } = builder.dialect;
  if (countsConstants && !builder.fitsLocals(names.length))
    builder.checkLocals(names.map(({ name }) => name));
  const line = builder.positions.endLine(node);
  const last = builder.declared(names[names.length - 1].name);
  let count = names.length;
  const base = builder.top;
  const start = builder.pc;
  let constant: Operand | undefined;
  let madeCell: Variable | undefined;
  if (values.length === names.length || (values.length === 0 && names.length === 1)) {
    // The last value is on its own, so it can be folded away or go straight into its cell.
    const { attribute } = names[count - 1];
    for (let index = 0; index < values.length - 1; index++) {
      const commaLine = builder.positions.lineAfter(values[index].end);
      loadAt(builder, base + index, evaluate(builder, values[index], commaLine), commaLine);
    }
    const register = builder.top;
    const value = values.length > 0 ? evaluate(builder, values[values.length - 1], line) : NIL;
    if (attribute === 'const' && values.length > 0 && typeof value !== 'number') {
      constant = value;
      count--;
    } else if (last.captured && attribute !== 'close' && value !== register) {
      const content = asValue(builder, value, line);
      builder.top = register;
      builder.emit(Opcode.NewCell, builder.reserve(1), content, 0, line);
      madeCell = last;
    } else {
      loadAt(builder, register, value, line);
    }
  } else {
    pushExactly(builder, values, names.length, line);
  }
  if (!builder.fitsLocals(count)) builder.checkLocals(names.map(() => node));
  for (let index = 0; index < count; index++) {
    const variable = builder.declared(names[index].name);
    if (names[index].attribute === 'close') builder.markClosable(base + index, variable.name, line);
    if (variable !== madeCell)
      wrapIfCaptured(builder, variable, base + index, builder.pc > start ? builder.lastLine : line);
  }
  for (let index = 0; index < count; index++)
    builder.beginVariable(builder.declared(names[index].name), base + index);
  if (constant !== undefined) builder.beginConstant(last, constant);
}

export function wrapIfCaptured(
  builder: FunctionBuilder,
  variable: Variable,
  register: number,
  line: number,
): void {
  if (variable.captured) builder.emit(Opcode.NewCell, register, register, 0, line);
}

// local function name body
export function localFunctionStatement(builder: FunctionBuilder, node: LocalFunctionStatement): void {
  builder.checkLocals([node.name]);
  const variable = builder.declared(node.name);
  const register = builder.reserve(1);
  const line = builder.positions.endLine(node);
  builder.placeVariable(variable, register);
  if (variable.captured) builder.emit(Opcode.NewCell, register, asValue(builder, NIL, line), 0, line);
  const place = { object: builder.locate(variable), key: undefined };
  store(
    builder,
    place,
    closure(builder, node.function, node.function.parametersStart, destinationOf(place)),
    line,
  );
  builder.top = register + 1;
  builder.beginLocal(variable.name, register);
}

// global names = values
export function globalStatement(builder: FunctionBuilder, node: GlobalStatement): void {
  const { names, values } = node;
  if (values.length === 0) return;
  const places = names.map(({ name }) => placeOf(builder, name));
  const base = pushExactly(builder, values, names.length, builder.positions.endLine(node));
  const line = builder.positions.line(values[0].start);
  for (let index = names.length - 1; index >= 0; index--) {
    define(builder, names[index].name, places[index], base + index, line);
  }
  builder.top = base;
}

// global function name body
export function globalFunctionStatement(builder: FunctionBuilder, node: GlobalFunctionStatement): void {
  const base = builder.top;
  const place = placeOf(builder, node.name);
  const value = closure(builder, node.function, node.function.parametersStart, ANYWHERE);
  define(builder, node.name, place, value, builder.positions.line(node.start));
  builder.top = base;
}

/** Gives a global its first value. It is an error if it has one. */
function define(
  builder: FunctionBuilder,
  { name }: Identifier,
  place: Place,
  value: Operand,
  line: number,
): void {
  const base = builder.top;
  const current = readField(builder, place.object, { value: name }, base, ANYWHERE, line);
  builder.emit(Opcode.CheckUndefined, current, builder.constantIndex(name), 0, line);
  builder.top = base;
  store(builder, place, value, line);
}

// function name.field:method body
export function functionStatement(builder: FunctionBuilder, node: FunctionStatement): void {
  const base = builder.top;
  const nameLine = builder.positions.endLine(node.name);
  const place =
    node.method === null
      ? placeOf(builder, node.name)
      : {
          object: tableOf(builder, evaluate(builder, node.name, nameLine), nameLine),
          key: { value: node.method.name },
        };
  const value = closure(builder, node.function, node.start, destinationOf(place));
  store(builder, place, value, builder.positions.line(node.start));
  builder.top = base;
}

// targets = values
export function assignmentStatement(builder: FunctionBuilder, node: AssignmentStatement): void {
  const { targets, values } = node;
  const base = builder.top;
  const line = builder.positions.endLine(node);
  const places: Place[] = [];
  for (let index = 0; index < targets.length; index++) {
    const target = targets[index];
    const place = placeOf(builder, target);
    if (index > 0 && place.key === undefined)
      protect(builder, places, place.object, builder.positions.endLine(target));
    places.push(place);
  }
  const results: Operand[] = [];
  if (values.length === targets.length) {
    for (let index = 0; index < values.length - 1; index++) {
      const register = builder.top;
      const commaLine = builder.positions.lineAfter(values[index].end);
      const value = evaluate(builder, values[index], commaLine);
      results.push(typeof value === 'number' ? loadAt(builder, register, value, commaLine) : value);
    }
    results.push(
      evaluate(builder, values[values.length - 1], line, destinationOf(places[places.length - 1])),
    );
  } else {
    const first = pushExactly(builder, values, targets.length, line);
    for (let index = 0; index < targets.length; index++) results.push(first + index);
  }
  for (let index = places.length - 1; index >= 0; index--)
    store(builder, places[index], results[index], line);
  builder.top = base;
}

/** Stores go from right to left, so in `t[i], i = 1, 2` the earlier place needs a copy of `i`. */
function protect(builder: FunctionBuilder, earlier: Place[], variable: Operand, line: number): void {
  let saved: number | undefined;
  for (const place of earlier) {
    if (place.key === undefined || (place.object !== variable && place.key !== variable)) continue;
    saved ??= copy(builder, variable, line);
    if (place.object === variable) place.object = saved;
    if (place.key === variable) place.key = saved;
  }
}

function placeOf(builder: FunctionBuilder, target: AssignmentTarget): Place {
  if (target.type === 'Identifier') {
    const variable = variableOf(builder, target);
    const key = variable?.name === target.name ? undefined : { value: target.name };
    return { object: builder.locate(variable), key };
  }
  const line = builder.positions.endLine(target.object);
  const object = tableOf(builder, evaluate(builder, target.object, line), line);
  const key = keyOf(builder, target);
  const readsNow = builder.dialect.indexedUpvalueRead === 'afterKey' && nameIndex(builder, key) < 0;
  return { object: readsNow ? settle(builder, object, builder.positions.endLine(target)) : object, key };
}

function tableOf(builder: FunctionBuilder, object: Operand, line: number): Operand {
  return builder.dialect.indexedUpvalueRead === 'first' ? settle(builder, object, line) : object;
}

/** The register that a value for this place can be computed straight into. */
function destinationOf({ object, key }: Place): number {
  return key === undefined && typeof object === 'number' && object < CELL ? object : ANYWHERE;
}

function store(builder: FunctionBuilder, { object, key }: Place, value: Operand, line: number): void {
  const base = builder.top;
  const variable = object as number;
  if (key !== undefined) writeField(builder, object, key, value, line);
  else if (variable < CELL) load(builder, variable, value, line);
  else if (variable < UPVALUE)
    builder.emit(Opcode.SetCell, variable - CELL, asValue(builder, value, line), 0, line);
  else builder.emit(Opcode.SetUpvalue, variable - UPVALUE, asValue(builder, value, line), 0, line);
  builder.top = base;
}

/** Emits `object[key] = value`, and returns the opcode that does it. */
export function writeField(
  builder: FunctionBuilder,
  object: Operand,
  key: Operand,
  value: Operand,
  line: number,
): Opcode {
  const name = nameIndex(builder, key);
  const direct = name >= 0 && isUpvalue(object);
  const a = direct ? object - UPVALUE : asRegister(builder, object, line);
  const b = name >= 0 ? name : asValue(builder, key, line);
  const opcode = direct ? Opcode.SetUpvalueField : name >= 0 ? Opcode.SetField : Opcode.SetIndex;
  builder.emit(opcode, a, b, asValue(builder, value, line), line);
  return opcode;
}
