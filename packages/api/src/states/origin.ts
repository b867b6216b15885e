// What a `Lua` is made from.

import { addSearcher, openSandbox } from '@perilune/stdlib/internal';
import type { Settings } from '../calls/settings';
import { moduleSearcher } from '../modules/searcher';
import type { LuaOptions } from './options';
import type { Realm } from './realm';

/** A state that exists, and the settings for calls through one more `Lua` of it. */
export class View {
  constructor(
    readonly realm: Realm,
    readonly settings: Settings,
  ) {}
}

/** The options of a new state, and how it gets its first values: from the libraries, a fork or a snapshot. */
export class Origin {
  constructor(
    readonly options: LuaOptions,
    readonly fill: (realm: Realm) => void,
  ) {}
}

export function freshOrigin(options: LuaOptions): Origin {
  return new Origin(options, openStandardLibraries);
}

function openStandardLibraries(realm: Realm): void {
  const { sandbox, allow, deny } = realm.options;
  openSandbox(realm.state, { host: realm.output.host, sandbox, allow, deny });
  connectModules(realm);
}

/** Lets `require` ask the `modules` option, in a state where it does not yet. */
export function connectModules(realm: Realm): void {
  if (realm.options.modules !== undefined) realm.within(() => addSearcher(realm.state, moduleSearcher));
}
