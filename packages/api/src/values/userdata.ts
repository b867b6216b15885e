// The host's objects in Lua. Each is a `Userdata` whose payload is a `UserdataValue`. Its metatable is made of
// host functions that look members up by name in a definition, so no script ever picks a JavaScript property.

import { encodeUtf8 } from '@perilune/lexer/internal';
import { Fault, levelOf, native, operandError, Table, Userdata } from '@perilune/vm/internal';
import type { Realm } from '../states/realm';
import { checkFunction, checkKeys, checkOptional, checkRecord, mismatch } from '../support/check';
import { LuaError } from '../support/errors';
import { type ClassDetails, noteClass } from './classes';
import { encode } from './encode';
import type { HostFunction } from './types';
import { type Conversion, UserdataValue } from './wrappers';

/** A class whose instances are `Instance`. Its constructor may be private. */
export type Class<Instance> = { readonly prototype: Instance; readonly name: string };

/** The names of the methods of a type. */
export type MethodName<Instance> = {
  [Name in keyof Instance & string]: Instance[Name] extends HostFunction ? Name : never;
}[keyof Instance & string];

/** A function that Lua calls as `object:name(...)`. */
export type UserdataMethod<Instance> = (self: Instance, ...values: never[]) => unknown;

/** A field that is computed, or that checks what is written to it. */
export interface UserdataField<Instance> {
  get(self: Instance): unknown;
  set?(self: Instance, value: unknown): void;
}

const METAMETHODS = [
  ...(['__add', '__sub', '__mul', '__div', '__mod', '__pow', '__unm', '__idiv'] as const),
  ...(['__band', '__bor', '__bxor', '__shl', '__shr', '__bnot', '__concat', '__len'] as const),
  ...(['__eq', '__lt', '__le', '__index', '__newindex', '__call', '__tostring', '__pairs'] as const),
  ...(['__close', '__gc'] as const),
];

/** The metamethods that a userdata may have. */
export type MetamethodName = (typeof METAMETHODS)[number];

/** How a snapshot stores the instances of a class. `restore` gets what `save` gave, or whatever forged bytes hold. */
export type UserdataCodec<Instance> =
  | { save(self: Instance): string; restore(saved: string): Instance }
  | { save(self: Instance): Uint8Array; restore(saved: Uint8Array): Instance };

/** The members of a class that scripts may use. */
export interface UserdataDefinition<Instance> {
  /** What messages and `tostring` call it. Default: the name of the class. */
  readonly name?: string | undefined;
  /** The names of methods of the class, or functions that take the object first. */
  readonly methods?:
    | readonly MethodName<Instance>[]
    | Readonly<Record<string, UserdataMethod<Instance>>>
    | undefined;
  /** The names of properties that scripts may read, or for each name how it is read and written, or `live`. */
  readonly fields?:
    | readonly (keyof Instance & string)[]
    | Readonly<
        Record<string, 'readonly' | 'writable' | UserdataField<Instance> | ((value: object) => Conversion)>
      >
    | undefined;
  /** Host functions that get the operands. `__index` and `__newindex` see only keys that are no member. */
  readonly meta?: Readonly<Partial<Record<MetamethodName, HostFunction>>> | undefined;
  /** Lets a snapshot hold instances. It finds the class again by `name`. */
  readonly codec?: UserdataCodec<Instance> | undefined;
}

/** The contents of a metatable, as JavaScript values. Any state can make its own table of them. */
export type UserdataClass = Readonly<Record<string, unknown>>;

type Members = Record<string, unknown>;
type Callable = (...values: unknown[]) => unknown;

function entriesOf<Member>(
  what: string,
  members: readonly string[] | Readonly<Record<string, Member>> | undefined,
  named: (name: string) => Member,
): [string, Member][] {
  if (members === undefined) return [];
  if (!Array.isArray(members)) {
    checkRecord(what, members);
    return Object.entries(members);
  }
  return members.map((name) => {
    if (typeof name !== 'string') throw mismatch(`a name in ${what}`, 'a string', name);
    return [name, named(name)];
  });
}

function fieldOf(
  name: string,
  field: 'readonly' | 'writable' | UserdataField<Members> | ((value: object) => Conversion),
): UserdataField<Members> {
  const get = (self: Members) => self[name];
  if (field === 'readonly') return { get };
  if (typeof field === 'function') {
    return {
      get(self) {
        const value = get(self);
        return typeof value === 'object' && value !== null ? field(value) : value;
      },
    };
  }
  if (field === 'writable') return { get, set: (self, value) => void Object.assign(self, { [name]: value }) };
  if (typeof field?.get !== 'function') {
    throw mismatch(`the field '${name}'`, "'readonly', 'writable' or an object with get", field);
  }
  checkOptional(`set of the field '${name}'`, field.set, 'function');
  return field;
}

/** Checks a definition, and gives the prototype that it is for. */
export function describeClass<Instance>(
  owner: Class<Instance>,
  definition: UserdataDefinition<Instance>,
): [prototype: object, UserdataClass] {
  if (typeof owner !== 'function' || typeof (owner as Class<unknown>).prototype !== 'object') {
    throw mismatch('the first argument of defineUserdata', 'a class', owner);
  }
  const { prototype, name: className } = owner as Class<object>;
  checkKeys('a userdata definition', definition, ['name', 'methods', 'fields', 'meta', 'codec']);
  const { name = className, meta = {}, codec, ...members } = definition as UserdataDefinition<Members>;
  checkOptional('name', name, 'string');
  if (codec !== undefined)
    for (const part of ['save', 'restore'] as const) checkFunction(`codec.${part}`, codec?.[part]);
  checkKeys('meta', meta, METAMETHODS);
  for (const [event, handler] of Object.entries(meta)) checkFunction(event, handler);

  const methods = new Map<unknown, Callable>();
  const ownMethod =
    (key: string) =>
    (self: Members, ...values: unknown[]) =>
      (self[key] as Callable)(...values);
  for (const [key, method] of entriesOf('methods', members.methods, ownMethod)) {
    checkFunction(`the method '${key}'`, method);
    methods.set(key, (self, ...values) => {
      if (Object.prototype.isPrototypeOf.call(prototype, self as object))
        return (method as Callable)(self, ...values);
      throw new LuaError(`calling '${key}' on bad self (${name} expected): write object:${key}()`);
    });
  }
  const fields = new Map<unknown, UserdataField<Members>>();
  for (const [key, field] of entriesOf('fields', members.fields, () => 'readonly' as const)) {
    fields.set(key, fieldOf(key, field));
  }

  return [prototype, assemble({ prototype, name, codec, methods, fields, meta })];
}

/** A definition, checked. */
interface Parts extends Omit<ClassDetails, 'members'> {
  readonly methods: ReadonlyMap<unknown, Callable>;
  readonly fields: ReadonlyMap<unknown, UserdataField<Members>>;
  readonly meta: object;
}

const partsOfClasses = new WeakMap<UserdataClass, Parts>();

function assemble(parts: Parts): UserdataClass {
  const { prototype, name, codec, methods, fields, meta } = parts;
  const { __index: read, __newindex: write } = meta as Record<string, Callable | undefined>;
  const __index = (self: Members, key: unknown) => {
    const field = fields.get(key);
    return field !== undefined ? field.get(self) : (methods.get(key) ?? read?.(self, key));
  };
  const __newindex = (self: Members, key: unknown, value: unknown) => {
    const field = fields.get(key);
    if (field?.set !== undefined) return field.set(self, value);
    if (field === undefined && !methods.has(key) && write !== undefined) return write(self, key, value);
    throw new LuaError(`cannot set ${typeof key === 'string' ? `field '${key}'` : 'this key'} of ${name}`);
  };
  // A plain table is quicker, because finding a method in it calls nothing.
  const index = fields.size === 0 && read === undefined ? methods : __index;
  const described = { ...meta, __name: name, __index: index, __newindex };
  partsOfClasses.set(described, parts);
  return noteClass(described, methods, { prototype, name, codec });
}

const heirs = new WeakMap<UserdataClass, WeakMap<UserdataClass, UserdataClass>>();

/** A class with the members of its base that it does not define itself. Its name and codec are its own. */
function inherit(own: UserdataClass, base: UserdataClass): UserdataClass {
  const known = heirs.get(own) ?? new WeakMap();
  let heir = known.get(base);
  if (heir === undefined) {
    const [near, far] = [own, base].map((described) => partsOfClasses.get(described) as Parts);
    heir = assemble({
      ...near,
      methods: new Map([...far.methods, ...near.methods]),
      fields: new Map([...[...far.fields].filter(([key]) => !near.methods.has(key)), ...near.fields]),
      meta: { ...far.meta, ...near.meta },
    });
    heirs.set(own, known.set(base, heir));
  }
  return heir;
}

/** The `__index` and `__newindex` of an object whose class nothing has opened. */
const refuseIndex = native('index of an opaque value', (self) => {
  const object =
    self instanceof Userdata && self.payload instanceof UserdataValue ? self.payload.value : undefined;
  const name = Object.getPrototypeOf(object ?? {})?.constructor?.name;
  const what = typeof name === 'string' && name !== '' ? encodeUtf8(name) : 'object';
  const advice = `; this ${what} is opaque until the host opens it with live or defineUserdata`;
  throw new Fault((top) => operandError(self, 'index').describe(levelOf(top, 1)) + advice, 1);
});

const sharedClasses = new WeakMap<object, UserdataClass>();

/**
 * Opens members of a class, and of its subclasses, to the scripts of every state. Call it before instances go to
 * Lua. `lua.defineUserdata` does the same for one state.
 */
export function defineUserdata<Instance extends object>(
  owner: Class<Instance>,
  definition: NoInfer<UserdataDefinition<Instance>>,
): void {
  sharedClasses.set(...describeClass(owner, definition));
}

/** The definition that is nearest on a prototype chain, with what it inherits from those beyond. */
export function classOf(realm: Realm, start: object | null): UserdataClass | undefined {
  for (let prototype = start; prototype !== null; prototype = Object.getPrototypeOf(prototype)) {
    const known = realm.classes?.get(prototype) ?? sharedClasses.get(prototype);
    if (known === undefined) continue;
    const base = classOf(realm, Object.getPrototypeOf(prototype));
    return base === undefined ? known : inherit(known, base);
  }
  return undefined;
}

/** The metatable for instances of exactly this prototype, up to date with the definitions. */
export function metatableFor(realm: Realm, prototype: object): Table {
  realm.metatables ??= new WeakMap();
  const known = realm.metatables.get(prototype);
  const definition = classOf(realm, prototype);
  if (known !== undefined && known.definition === definition) return known.table;
  const table = known?.table ?? new Table();
  for (const [key] of table.entries()) table.set(key, undefined);
  for (const [key, value] of Object.entries(definition ?? {}))
    table.setString(key, encode(realm, value, key));
  if (definition === undefined)
    for (const event of ['__index', '__newindex']) table.setString(event, refuseIndex);
  table.setString('__metatable', false);
  realm.metatables.set(prototype, { table, definition });
  return table;
}

/** The one userdata of an object in a state. The state must be on the machine. */
export function wrapObject(realm: Realm, value: unknown): Userdata {
  if (Object(value) !== value) return new Userdata(new UserdataValue(value));
  const object = value as object;
  realm.hostValueCount++;
  realm.userdataByObject ??= new WeakMap();
  let wrapped = realm.userdataByObject.get(object);
  if (wrapped === undefined) {
    wrapped = new Userdata(new UserdataValue(object));
    realm.userdataByObject.set(object, wrapped);
  }
  const metatable = metatableFor(realm, Object.getPrototypeOf(object) ?? Object.prototype);
  if (wrapped.metatable === metatable) return wrapped;
  realm.state.setMetatable(wrapped, metatable);
  // Lua 5.1 leaves this to whoever makes a userdata.
  if (metatable.getString('__gc') !== undefined) realm.state.heap.addFinalizer(wrapped);
  return wrapped;
}
