// What the api knows of a library. All the rest comes into a bundle only with `defineLibrary`.

import type { Table } from '@perilune/vm';
import type { NativeFunction } from '@perilune/vm/internal';
import type { FunctionBody } from './functions';
import type { DefinedType } from './userdata';

export abstract class DefinedLibrary {
  /** Every function that it can hand out, and every type, by the name that a snapshot stores. */
  readonly bodies = new Map<string, FunctionBody>();
  readonly types = new Map<string, DefinedType>();

  /** What `require` gives. The state must be on the machine. */
  abstract newTable(): Table;

  /** The function, without upvalues, of one of its `bodies`. */
  abstract functionOf(body: FunctionBody): NativeFunction;
}
