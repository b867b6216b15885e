import {
  INLINE_SLOTS,
  type LuaVersion,
  machine,
  NativeFunction,
  NO_SLOTS,
  type State,
  Table,
  type Value,
} from '@perilune/vm/internal';
import type { Host } from '../host/types';

/** One of Lua's libraries, or one that `defineLibrary` made. */
export interface Library {
  /** The global that holds it, or `_G` if its members are globals themselves. */
  readonly name: string;
  /** @internal Its functions and constants, which all states share; undefined if the version lacks it. */
  members(version: LuaVersion): Readonly<Record<string, Value>> | undefined;
  /** @internal The globals that come with it. */
  readonly globals?: Library;
  /** @internal Adds what is each state's own. The state is on the machine. */
  install?(state: State, table: Table): void;
}

/** Chooses what stands in for a function, given a path such as `os.getenv`. Results are cached by policy. */
export type Policy = (path: string, member: NativeFunction) => Value;

export interface OpenOptions {
  /** By default nothing outside Lua is reachable. */
  readonly host?: Host | undefined;
  /** @internal */
  readonly policy?: Policy | undefined;
}

const HOST = Symbol('host');
const NO_HOST: Host = {};

export function hostOf(state: State = machine.state): Host {
  return (state.attachments.get(HOST) as Host | undefined) ?? NO_HOST;
}

export function setHost(state: State, host: Host): void {
  state.attachments.set(HOST, host);
}

/** The registry's table of this name, made on first use. */
export function registryTable(state: State, name: string): Table {
  const known = state.registry.getString(name);
  if (known instanceof Table) return known;
  const table = new Table();
  state.registry.setString(name, table);
  return table;
}

/** As `registryTable`, with weak keys. */
export function weakRegistryTable(state: State, name: string): Table {
  const table = registryTable(state, name);
  if (table.metatable === undefined) state.setMetatable(table, Table.fromFields({ __mode: 'k' }));
  return table;
}

type Templates = Map<Library, Partial<Record<LuaVersion, Table>>>;

const keepAll: Policy = (_path, member) => member;
const templatesByPolicy = new WeakMap<Policy, Templates>();

/** A table of a library's members, which no script ever sees: each state gets a copy. */
function templateOf(library: Library, version: LuaVersion, policy: Policy): Table | undefined {
  const templates: Templates = templatesByPolicy.get(policy) ?? new Map();
  const known = templates.get(library)?.[version];
  if (known !== undefined) return known;
  const members = library.members(version);
  if (members === undefined) return undefined;
  const prefix = library.name === '_G' ? '' : `${library.name}.`;
  const fields: Record<string, Value> = {};
  for (const [key, member] of Object.entries(members)) {
    fields[key] = member instanceof NativeFunction ? policy(prefix + key, member) : member;
  }
  const template = Table.fromFields(fields);
  templatesByPolicy.set(policy, templates.set(library, { ...templates.get(library), [version]: template }));
  return template;
}

/** A table with the fields of one that `Table.fromFields` made. */
export function copyOf(template: Table): Table {
  const { shape, moreSlots } = template;
  const table = new Table(shape, NO_SLOTS, moreSlots.length > 0 ? moreSlots.slice() : NO_SLOTS);
  for (let slot = 0; slot < INLINE_SLOTS; slot++) table.setSlot(slot, template.slot(slot));
  return table;
}

/** Opens libraries in a state, skipping those that its version of Lua lacks. */
export function openLibraries(state: State, libraries: readonly Library[], options: OpenOptions = {}): void {
  if (options.host !== undefined) setHost(state, options.host);
  state.within(() => {
    const { globals } = state;
    const loaded = registryTable(state, '_LOADED');
    for (const library of libraries) {
      const template = templateOf(library, state.dialect.version, options.policy ?? keepAll);
      if (template === undefined) continue;
      const table = library.name === '_G' ? globals : copyOf(template);
      if (table === globals) {
        const { keys } = template.shape;
        state.expectGlobals([...keys, ...libraries.map(({ name }) => name)]);
        for (let slot = 0; slot < keys.length; slot++) globals.setString(keys[slot], template.slot(slot));
      }
      globals.setString(library.name, table);
      loaded.setString(library.name, table);
      library.install?.(state, table);
      if (library.globals !== undefined) openLibraries(state, [library.globals], options);
    }
  });
}
