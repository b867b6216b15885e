import { BytecodeError } from './error';
import { OPCODES } from './instructions';
import { MAX_FUNCTION_DEPTH } from './limits';
import { INSTRUCTION_WIDTH } from './opcodes';
import type { Prototype } from './prototype';

function isNamedList(list: unknown): boolean {
  return Array.isArray(list) && list.findIndex((item) => typeof item?.name !== 'string') < 0;
}

/** Checks just enough of a prototype from outside that reading it, and those inside it, cannot fail. */
export function checkShape(prototype: Prototype, depth = 0): void {
  if (depth > MAX_FUNCTION_DEPTH) throw new BytecodeError('functions are nested too deeply');
  const hasAllParts =
    typeof prototype?.source === 'string' &&
    prototype.code instanceof Int32Array &&
    prototype.lines instanceof Int32Array &&
    Array.isArray(prototype.constants) &&
    isNamedList(prototype.upvalues) &&
    isNamedList(prototype.locals) &&
    Array.isArray(prototype.children);
  if (!hasAllParts) throw new BytecodeError('not a prototype');
  const { code } = prototype;
  for (let at = 0; at < code.length; at += INSTRUCTION_WIDTH) {
    if (OPCODES[code[at]] === undefined) throw new BytecodeError(`unknown opcode ${code[at]}`);
  }
  for (const child of prototype.children) checkShape(child, depth + 1);
}
