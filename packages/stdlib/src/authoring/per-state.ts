// What a library keeps for each state. It is in the registry, so that forks and snapshots take it along.

import { Table, Userdata, type Value } from '@perilune/vm';
import { registryTable } from '../core/library';
import { requireName, runningState } from './guards';

/** The registry's keys, which snapshots store. */
type Shelf = '_LIBRARY_TABLES' | '_LIGHT_USERDATA' | '_USERDATA_TYPES';

/** What a shelf has under a name, made on first use, or again if a script with `debug` has spoilt it. */
export function shelved<Item extends Value>(
  user: string,
  shelf: Shelf,
  name: string,
  Kind: abstract new (...values: never[]) => Item,
  make: () => Item,
): Item {
  const items = registryTable(runningState(user), shelf);
  const known = items.get(name);
  if (known instanceof Kind) return known;
  requireName(`the name for ${user}`, name);
  const item = make();
  items.set(name, item);
  return item;
}

/** The running state's table of this name, which is empty at first. Scripts reach it only through `debug`. */
export function stateTable(name: string): Table {
  return shelved('stateTable', '_LIBRARY_TABLES', name, Table, () => new Table());
}

/** The running state's light userdata of this name: a bare identity, such as a null. */
export function lightUserdata(name: string): Userdata {
  return shelved<Userdata>('lightUserdata', '_LIGHT_USERDATA', name, Userdata, () =>
    Object.assign(new Userdata(undefined), { isLight: true }),
  );
}
