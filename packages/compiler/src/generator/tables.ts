import type { ComputedField, NamedField, TableExpression } from '@perilune/parser';
import { MAX_LIST_BATCH } from '../bytecode/limits';
import { OPEN, Opcode } from '../bytecode/opcodes';
import { writeField } from './assignments';
import { evaluate, hasManyValues, push, pushMany } from './expressions';
import type { FunctionBuilder } from './function-builder';
import { type Operand, settle } from './operands';

/** Builds a table in a new temporary. */
export function table(builder: FunctionBuilder, node: TableExpression): number {
  const { positions } = builder;
  const { fields } = node;
  const register = builder.reserve(1);
  const start = builder.pc;
  builder.emit(Opcode.NewTable, register, 0, 0, positions.lineBefore(node.start));
  let stored = 0;
  let named = 0;
  const storeItems = (opcode: Opcode, line: number): void => {
    const count = builder.top - register - 1;
    builder.emit(opcode, register, count, stored, line);
    stored += count;
    builder.top = register + 1;
  };
  for (let index = 0; index < fields.length; index++) {
    const field = fields[index];
    const isLast = index === fields.length - 1;
    if (field.type === 'NamedField' || field.type === 'ComputedField') {
      if (keyedField(builder, register, field)) named++;
    } else if (isLast && hasManyValues(field)) {
      pushMany(builder, field, OPEN);
      storeItems(Opcode.SetListOpen, positions.endLine(node));
    } else {
      const line = isLast ? positions.endLine(node) : positions.lineAfter(field.end);
      if (push(builder, field, line) - register === MAX_LIST_BATCH) storeItems(Opcode.SetList, line);
    }
  }
  if (builder.top > register + 1) storeItems(Opcode.SetList, positions.endLine(node));
  builder.setTableSizes(start, stored, named);
  return register;
}

/** Returns whether the key is a constant string. */
function keyedField(builder: FunctionBuilder, register: number, field: NamedField | ComputedField): boolean {
  const base = builder.top;
  let key: Operand;
  if (field.type === 'NamedField') {
    key = { value: field.name.name };
  } else {
    const keyLine = builder.positions.endLine(field.key);
    key = settle(builder, evaluate(builder, field.key, keyLine), keyLine);
  }
  const line = builder.positions.endLine(field);
  const opcode = writeField(builder, register, key, evaluate(builder, field.value, line), line);
  builder.top = base;
  return opcode === Opcode.SetField;
}
