import { Table } from '../values/table';
import { Float, type Slot } from '../values/value';

/** What a profile remembers of a value, as bits. */
export const enum Kind {
  /** Integers from 0 to 31, to 2^31−1, to 2^32−1 and to 2^53−1. */
  Tiny = 1,
  Small = 2,
  Unsigned = 4,
  Large = 8,
  /** Integers down to −2^31, and to −(2^53−1). */
  NegativeSmall = 16,
  NegativeLarge = 32,
  Wide = 64,
  Float = 128,
  String = 256,
  PlainTable = 512,
  TableWithMetatable = 1024,
  Other = 2048,

  Signed32 = Tiny | Small | NegativeSmall,
  Negative = NegativeSmall | NegativeLarge,
  Safe = Signed32 | Unsigned | Large | NegativeLarge,
  Integer = Safe | Wide,
  Double = Safe | Float,
  Table = PlainTable | TableWithMetatable,
  Any = 4095,
}

export function kindOf(value: Slot): Kind {
  if (typeof value === 'number') {
    if ((value | 0) === value) return value < 0 ? Kind.NegativeSmall : value < 32 ? Kind.Tiny : Kind.Small;
    if (!Number.isSafeInteger(value)) return Kind.Float;
    return value < 0 ? Kind.NegativeLarge : value < 2 ** 32 ? Kind.Unsigned : Kind.Large;
  }
  if (typeof value === 'string') return Kind.String;
  if (value instanceof Table)
    return value.metatable === undefined ? Kind.PlainTable : Kind.TableWithMetatable;
  if (typeof value === 'bigint') return Kind.Wide;
  return value instanceof Float ? Kind.Float : Kind.Other;
}

/** Whether something was seen, and all of it was of the allowed kinds. */
export function only(seen: Kind, allowed: Kind): boolean {
  return seen !== (0 as Kind) && (seen & ~allowed) === 0;
}
