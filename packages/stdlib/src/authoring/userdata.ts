// A library's userdata. The payload says which type made it, so no metatable that a script sets can pass one kind
// off as another.

import { Table, Userdata, type Value } from '@perilune/vm';
import { allocate, machine } from '@perilune/vm/internal';
import { argumentAt, argumentTypeError } from './arguments';
import { type FunctionBody, setFunctions } from './functions';
import {
  mistake,
  namedFunctions,
  requireBytes,
  requireDefinition,
  requireName,
  runningState,
} from './guards';
import { checkSize } from './limits';
import { shelved } from './per-state';
import { admit } from './values';

/** What {@link defineType} takes. */
export interface TypeDefinition<Payload> {
  /** What messages and snapshots call it. No two types in a state may share one. */
  readonly name: string;
  /** What `object:name(...)` finds. */
  readonly methods?: Readonly<Record<string, FunctionBody>> | undefined;
  /** Metamethods, such as `__add` and `__gc`. */
  readonly meta?: Readonly<Record<string, FunctionBody>> | undefined;
  /** The bytes that a payload counts for in the memory limit. */
  readonly size?: ((payload: Payload) => number) | undefined;
  /** The payload for a fork: the same one if it never changes. Default: `restore(save(payload))`. Throw to refuse. */
  readonly copy?: ((payload: Payload) => Payload) | undefined;
  /** The payload for a snapshot, with one character per byte. Without it, or if it throws, a snapshot is refused. */
  readonly save?: ((payload: Payload) => string) | undefined;
  /** Gets what `save` gave, or whatever forged bytes hold. Throw to refuse. */
  readonly restore?: ((saved: string) => Payload) | undefined;
}

/** A kind of userdata, for any number of states. Make one with {@link defineType}. */
export interface UserdataType<Payload> {
  /** A new userdata. Lua values do not belong in a payload: put them in `userValue`, or in a table there. */
  create(payload: Payload, userValue?: Value): Userdata;
  /** The payload of a value of this type, and undefined for any other value. */
  test(value: Value): Payload | undefined;
  /** The payload of an argument that must be of this type. */
  check(values: readonly Value[], position: number): Payload;
  /** The Lua value that a userdata of this type holds. */
  userValueOf(value: Value): Value;
  /** Asks `size` again, after the payload has grown or shrunk. */
  remeasure(value: Value): void;
  /** The running state's metatable of this type. */
  metatable(): Table;
}

/** The payload of a library's userdata, as the vm sees it. */
export class TypedPayload<Payload = unknown> {
  constructor(
    readonly type: DefinedType<Payload>,
    readonly value: Payload,
  ) {}
}

/** The key in `State.attachments` of the types in use, by name. */
const TYPES_IN_USE = Symbol('types in use');

export class DefinedType<Payload = unknown> implements UserdataType<Payload> {
  readonly name: string;
  readonly methods: [string, FunctionBody][];
  readonly meta: [string, FunctionBody][];
  private readonly hasFinalizer: boolean;
  private readonly description: string;

  constructor(readonly definition: TypeDefinition<Payload>) {
    this.name = definition.name;
    this.description = `the type ${this.name}`;
    this.methods = namedFunctions('methods', definition.methods);
    this.meta = namedFunctions('meta', definition.meta);
    this.hasFinalizer = definition.meta?.__gc !== undefined;
  }

  create(payload: Payload, userValue?: Value): Userdata {
    const metatable = this.metatable();
    const userdata = this.wrap(payload);
    if (userValue !== undefined) userdata.userValues = [admit(userValue)];
    const { state } = machine;
    state.setMetatable(userdata, metatable);
    // Lua 5.1 leaves this to whoever makes a userdata.
    if (this.hasFinalizer) state.heap.addFinalizer(userdata);
    return userdata;
  }

  test(value: Value): Payload | undefined {
    return this.owns(value) ? value.payload.value : undefined;
  }

  check(values: readonly Value[], position: number): Payload {
    const value = argumentAt(values, position);
    if (this.owns(value)) return value.payload.value;
    throw argumentTypeError(values, position, this.name);
  }

  userValueOf(value: Value): Value {
    return this.own('userValueOf', value).userValues[0];
  }

  remeasure(value: Value): void {
    const userdata = this.own('remeasure', value);
    const { size } = this.definition;
    const bytes = size === undefined ? 0 : size(userdata.payload.value);
    checkSize(bytes);
    allocate(Math.max(bytes - userdata.payloadBytes, 0));
    userdata.payloadBytes = bytes;
  }

  metatable(): Table {
    const { attachments } = runningState(this.description);
    const inUse = attachments.get(TYPES_IN_USE) as Map<string, unknown> | undefined;
    const owner = inUse?.get(this.name);
    if (owner === undefined) attachments.set(TYPES_IN_USE, (inUse ?? new Map()).set(this.name, this));
    else if (owner !== this) throw new Error(`two types of userdata are called ${this.name}`);
    return shelved('metatable', '_USERDATA_TYPES', this.name, Table, this.newMetatable);
  }

  /** A userdata that has no metatable yet. */
  wrap(payload: Payload): Userdata {
    const userdata = new Userdata(new TypedPayload(this, payload));
    this.remeasure(userdata);
    return userdata;
  }

  /** What a snapshot stores of a payload, or undefined if the type does not say. */
  saved(payload: Payload): string | undefined {
    if (this.definition.save === undefined) return undefined;
    const text = this.definition.save(payload);
    requireBytes('what save gives', text);
    return text;
  }

  /** The payload for a fork, or undefined if the type does not say. */
  copied(payload: Payload): TypedPayload<Payload> | undefined {
    const { copy, restore } = this.definition;
    if (copy !== undefined) return new TypedPayload(this, copy(payload));
    return restore && new TypedPayload(this, restore(this.saved(payload) as string));
  }

  private owns(value: Value): value is Userdata<TypedPayload<Payload>> {
    return value instanceof Userdata && value.payload instanceof TypedPayload && value.payload.type === this;
  }

  private own(user: string, value: Value): Userdata<TypedPayload<Payload>> {
    if (this.owns(value)) return value;
    throw mistake(`the argument of ${user}`, `a userdata of the type ${this.name}`, value);
  }

  private readonly newMetatable = (): Table => {
    const metatable = Table.fromFields({
      __name: this.name,
      ...(this.methods.length > 0 && { __index: setFunctions(new Table(), this.methods) }),
    });
    return setFunctions(metatable, this.meta);
  };
}

/** Describes a kind of userdata once, for any number of states. List it in the `types` of its library. */
export function defineType<Payload>(definition: TypeDefinition<Payload>): UserdataType<Payload> {
  requireDefinition('a type', definition, ['name', 'methods', 'meta'], ['size', 'copy', 'save', 'restore']);
  requireName('the name of a type', definition.name);
  if ((definition.save === undefined) !== (definition.restore === undefined)) {
    throw new Error(`the type ${definition.name} needs both save and restore, or neither`);
  }
  const type = new DefinedType({ ...definition });
  if (type.methods.length > 0 && definition.meta?.__index !== undefined) {
    throw new Error(`the type ${definition.name} has both methods and __index: let __index give the methods`);
  }
  return type;
}
