import type { LuaFunction, LuaTable, LuaThread, LuaUserdata } from '../calls/handles';

/** What can go to Lua: anything but a symbol. */
export type HostValue = undefined | null | boolean | number | bigint | string | object;

/** A JavaScript function that Lua can call. Declare its parameters as you expect them: a script may pass anything. */
export type HostFunction = (...values: never[]) => unknown;

/** A Lua value as it comes under `decode: false`: whatever has an identity is a handle. */
export type UndecodedValue =
  | undefined
  | boolean
  | number
  | bigint
  | string
  | Uint8Array
  | LuaTable
  | LuaFunction
  | LuaUserdata
  | LuaThread;

/** A Lua value as it comes to JavaScript. `object` is one of the host's own that comes back. */
export type LuaValue =
  UndecodedValue | LuaValue[] | { [key: string]: LuaValue } | Map<LuaValue, LuaValue> | object;

/** How values come out: as copies, with tables as handles, as JSON data, or either of the first two with bytes for strings. */
export type Decoding = boolean | 'json' | 'bytes' | 'undecoded bytes';

/** A key of a table. */
export type Key = NonNullable<HostValue>;

/** Names joined by dots, such as `'app.user'`, or the keys themselves, such as `['users', 1, 'e.mail']`. */
export type Path = string | readonly Key[];
