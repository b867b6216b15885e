// Storing an item for which a table's array has no room. A long list grows so seldom that V8 may optimise a unit without
// having seen that call, and then throws the code away when it comes. So where the profile has not seen it either, the
// call is made by a conversion to text, as a poll is, and its arguments go through variables around the unit.

import { setItem } from '../semantics/indexing';
import type { Builder } from './builder';
import { ExitKind } from './exits';
import { Seen } from './profile';

export function setItemCode(builder: Builder, table: string, key: string, value: string): string {
  if (builder.saw(Seen.Outside)) return builder.attemptCode(undefined, setItem, table, key, value);
  const store = `${builder.use(setItem)}(one,key,other)===null?"":"go on"`;
  // Cleared at once, since the code outlives the states that run it.
  builder.prelude = `var table,key,item;const growth={[Symbol.toPrimitive](){var one=table,other=item;table=item=undefined;return ${store}}};`;
  builder.forgetShapes();
  return `{table=${table};key=${key};item=${value};if(!\`\${growth}\`)${builder.exitCode(ExitKind.Waiting)}}`;
}
