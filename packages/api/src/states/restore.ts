import { byteStringToArray, decodeUtf8, encodeUtf8 } from '@perilune/lexer/internal';
import { bodyOf, STANDARD_FILES, writeWarning } from '@perilune/stdlib/internal';
import {
  type Binder,
  ByteReader,
  demand,
  type Label,
  type NativeFunction,
  type ParkedCall,
  Refusal,
  restoreState,
  Table,
  Userdata,
} from '@perilune/vm/internal';
import { findHostValue, hostValuesIn, noteHostPaths } from '../modules/host-paths';
import { moduleSearcher } from '../modules/searcher';
import { checkRecord, isBytes, isPlainObject, mismatch } from '../support/check';
import { type ClassDetails, classDetails } from '../values/classes';
import { wrapFunction } from '../values/functions';
import { indexText } from '../values/preview';
import type { HostFunction } from '../values/types';
import { type Class, classOf, describeClass, type UserdataDefinition, wrapObject } from '../values/userdata';
import { UserdataValue } from '../values/wrappers';
import { applyRules, closedStream, explaining } from './copying';
import { checkUpvalues, rebind } from './library';
import { isPartName, PartFinder } from './library-parts';
import { checkOptions, type LuaOptions } from './options';
import { connectModules, Origin } from './origin';
import type { Realm } from './realm';

/** Options of `Lua.restore`. `globals` is only where host values are found again, and `preload` does not run. */
export interface RestoreOptions extends LuaOptions {
  /** The classes whose codecs and methods the snapshot may use. With a definition, it is for this state alone. */
  readonly classes?:
    | readonly (Class<object> | readonly [Class<object>, UserdataDefinition<never>])[]
    | undefined;
}

/** A path in a message keeps this many keys. */
const SHOWN_KEYS = 16;

function missing(what: string, [option, ...keys]: Label): Refusal {
  const path = keys.slice(0, SHOWN_KEYS).map(indexText).join('');
  return new Refusal(`it needs ${what} at options.${option}${path}`);
}

class RealmBinder implements Binder {
  hasSearcher = false;
  private readonly parts: PartFinder;
  private readonly policy: ReturnType<typeof applyRules>;
  private readonly classes = new Map<string, ClassDetails>();
  private hasClassesOfGlobals = false;

  constructor(
    private readonly realm: Realm,
    private readonly options: RestoreOptions,
  ) {
    this.policy = applyRules(realm);
    this.parts = new PartFinder(realm);
    for (const entry of options.classes ?? []) {
      const [owner, definition] = Array.isArray(entry) ? entry : [entry];
      if (definition !== undefined) {
        realm.classes ??= new Map();
        realm.classes.set(...describeClass(owner, definition));
      }
      const details = typeof owner === 'function' ? this.detailsOf(owner.prototype ?? null) : undefined;
      if (details === undefined)
        throw mismatch('an item of classes', 'a class that defineUserdata has opened', owner);
      if (this.classes.has(encodeUtf8(details.name)))
        throw new Error(`two classes are called ${details.name}`);
      this.classes.set(encodeUtf8(details.name), details);
    }
  }

  libraryFunction(name: string, isBound: boolean): NativeFunction {
    if (isPartName(name)) return this.parts.function(name);
    const callee = rebind(this.realm.state.dialect.version, this.policy, name, isBound);
    if (callee === moduleSearcher) this.hasSearcher = true;
    return callee;
  }

  /** A function of the host's libraries checks its own upvalues, which `debug` can change too. */
  checkUpvalues(callee: NativeFunction): void {
    if (bodyOf(callee) === undefined) checkUpvalues(callee);
  }

  hostFunction(label: Label): NativeFunction {
    const [kind, name, key] = label;
    const isMember = kind === 'member';
    const found = isMember
      ? this.classNamed(name).members.get(decodeUtf8(String(key)) ?? '')
      : this.find(label);
    if (typeof found === 'function') return wrapFunction(this.realm, found as HostFunction);
    throw isMember
      ? new Refusal(`it needs the member ${key} of the class ${name}`)
      : missing('a function', label);
  }

  hostUserdata(label: Label): Userdata {
    const [kind, name, data] = label;
    if (kind === 'library') return this.parts.userdata(label);
    if (kind === 'file') {
      demand(name === 'closed' || Object.hasOwn(STANDARD_FILES, name), 'unknown file');
      return new Userdata(name === 'closed' ? closedStream() : STANDARD_FILES[name as 'stdin']);
    }
    if (kind === 'text' || kind === 'bytes') {
      demand(typeof data === 'string', 'bad label');
      return wrapObject(
        this.realm,
        this.decode(name, kind === 'text' ? decodeUtf8(data) : byteStringToArray(data)),
      );
    }
    const found = this.find(label);
    if (found instanceof UserdataValue) return wrapObject(this.realm, found.value);
    if (typeof found !== 'object' || found === null || isPlainObject(found))
      throw missing('a userdata', label);
    return wrapObject(this.realm, found);
  }

  private find(label: Label): unknown {
    demand(label.length > 1 && (label[0] === 'globals' || label[0] === 'modules'), 'bad label');
    const found = findHostValue(this.options, label);
    noteHostPaths(this.realm, found, label);
    return found;
  }

  private decode(name: string | number, saved: string | Uint8Array | undefined): object {
    demand(saved !== undefined, 'bad label');
    const { codec, prototype } = this.classNamed(name);
    if (codec === undefined) throw new Refusal(`it needs a codec for the class ${name}`);
    let object: unknown;
    try {
      object = codec.restore(saved as never);
    } catch (cause) {
      throw new Refusal(`the codec of ${name} failed`, undefined, { cause });
    }
    if (Object.prototype.isPrototypeOf.call(prototype, object as object)) return object as object;
    throw new Refusal(`the codec of ${name} gave no instance of its class`);
  }

  private detailsOf(prototype: object | null): ClassDetails | undefined {
    const described = classOf(this.realm, prototype);
    return described && classDetails.get(described);
  }

  /** Bytes can name only the classes that the options list or hold instances of. */
  private classNamed(name: string | number): ClassDetails {
    const { classes } = this;
    if (!classes.has(name as string) && !this.hasClassesOfGlobals) {
      this.hasClassesOfGlobals = true;
      for (const [object] of hostValuesIn(this.realm, this.options.globals)) {
        const details = this.detailsOf(Object.getPrototypeOf(object));
        if (details && !classes.has(encodeUtf8(details.name))) classes.set(encodeUtf8(details.name), details);
      }
    }
    const details = classes.get(name as string);
    if (details === undefined) throw new Refusal(`it needs the class ${name} in options.classes`);
    return details;
  }
}

/** `math.random` computes on this list without looking at it. */
function checkGenerator({ state }: Realm): void {
  const generator = state.registry.getString('_RANDOM');
  const halves = generator instanceof Table ? generator.array : [];
  demand(
    halves.every((half) => half === undefined || typeof half === 'number'),
    'bad random generator',
  );
}

/** With `takeCall` the snapshot must be of a parked call, and without it must not. */
export function restorationOf(
  bytes: Uint8Array,
  given: RestoreOptions,
  takeCall?: (realm: Realm, parked: ParkedCall) => void,
): Origin {
  const verb = takeCall === undefined ? 'restore' : 'resume';
  if (!isBytes(bytes)) throw mismatch('a snapshot', 'a Uint8Array', bytes);
  checkRecord(`the options of ${verb}`, given);
  const { classes = [], ...options } = given;
  if (!Array.isArray(classes)) throw mismatch('classes', 'an array', classes);
  checkOptions(options);
  const input = explaining(verb, undefined, () => {
    const reader = new ByteReader(bytes);
    if (reader.isParked && takeCall === undefined)
      throw new Refusal('the snapshot holds a parked call: use Lua.resume');
    if (!reader.isParked && takeCall !== undefined)
      throw new Refusal('the snapshot holds no parked call: use Lua.restore');
    if ((options.version ?? reader.version) === reader.version) return reader;
    throw new Refusal(`the snapshot is of Lua ${reader.version}, and the options ask for ${options.version}`);
  });
  const fill = (realm: Realm) => {
    const binder = new RealmBinder(realm, given);
    const parked = restoreState(realm.state, input, binder);
    checkGenerator(realm);
    realm.state.warn = writeWarning;
    if (!binder.hasSearcher) connectModules(realm);
    if (parked !== undefined) takeCall?.(realm, parked);
  };
  return new Origin({ ...options, version: input.version, globals: undefined, preload: undefined }, (realm) =>
    explaining(verb, undefined, () => realm.within(() => fill(realm))),
  );
}
