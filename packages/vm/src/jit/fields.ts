// Constant keys. The inline field is the code itself: a test of the shape, then a load from a known slot,
// and for an inherited field the same again in the metatable and its `__index` table. Every step is
// checked each time, so nothing needs invalidating when a class changes.

import { getField, INDEX, setField } from '../semantics/indexing';
import type { Field } from '../values/field';
import { INLINE_SLOTS, type Shape } from '../values/shape';
import { Table } from '../values/table';
import type { Builder } from './builder';
import { emitAsString } from './conditions';
import { ExitKind } from './exits';
import { Kind, only } from './kinds';
import { possibleKinds } from './numbers';
import { type Lookups, Seen, type Site } from './profile';
import { TABLE, tableType } from './types';

/** The table of a field instruction: a register, or the variable that an upvalue was loaded into. */
export type Holder = number | string;

function slotIn(table: string, slot: number): string {
  return slot < INLINE_SLOTS ? `${table}.slot${slot}` : `${table}.moreSlots[${slot - INLINE_SLOTS}]`;
}

/** A condition that `table` has the key at the hash position where it was last, and then the place of its value. */
function hashedCode(builder: Builder, table: string, field: Field, position: number): [string, string] {
  const entries = builder.scratch();
  const isThere = `(${entries}=${table}.hash.entries)[${position}]===${builder.use(field.key)}`;
  return [isThere, `${entries}[${position + 1}]`];
}

function rawReadCode(builder: Builder, table: string, shape: Shape, field: Field, lookups: Lookups): string {
  const slot = shape.slotOf(field.key);
  if (slot >= 0) return slotIn(table, slot);
  if (!shape.isOpen) return 'undefined';
  const search = `${table}.getField(${builder.use(field)})`;
  const { position } = lookups;
  if (position < 0) return search;
  const [isThere, place] = hashedCode(builder, table, field, position);
  return `${isThere}?${place}:${search}`;
}

/** Emits the statement for the shape that a value has, and leaves if it has none of them. */
function emitShapeSwitch(
  builder: Builder,
  table: string,
  shapes: readonly Shape[],
  statement: (shape: Shape) => string,
): void {
  if (shapes.length === 1) {
    builder.emitGuard(`${table}===undefined||${table}.shape!==${builder.use(shapes[0])}`);
    builder.emit(statement(shapes[0]));
    return;
  }
  const actual = builder.scratch();
  const tests = new Map<string, string[]>();
  for (const shape of shapes) {
    const text = statement(shape);
    tests.set(text, [...(tests.get(text) ?? []), `${actual}===${builder.use(shape)}`]);
  }
  builder.emitGuard(`${table}===undefined`);
  builder.emit(`${actual}=${table}.shape;`);
  for (const [text, conditions] of tests) builder.emit(`if(${conditions.join('||')}){${text}}else `);
  builder.emit(builder.exitCode(ExitKind.Guard));
}

/** Reads a raw field into `target`, and leaves if `table` is not as the lookups saw it. */
export function emitRawRead(
  builder: Builder,
  table: string,
  target: string,
  field: Field,
  lookups: Lookups,
): void {
  if (lookups.isVaried) {
    builder.emitGuard(`!(${table} instanceof ${builder.use(Table)})`);
    const usual = lookups.usualShape;
    const shortcut =
      usual === undefined || usual.isOpen
        ? ''
        : `${table}.shape===${builder.use(usual)}?${rawReadCode(builder, table, usual, field, lookups)}:`;
    builder.emit(`${target}=${shortcut}${table}.getField(${builder.use(field)});`);
  } else {
    emitShapeSwitch(
      builder,
      table,
      lookups.shapes,
      (shape) => `${target}=${rawReadCode(builder, table, shape, field, lookups)};`,
    );
  }
}

function wasUsed(lookups: Lookups | undefined): lookups is Lookups {
  return lookups !== undefined && lookups.shapes.length > 0;
}

/** `target` is nil so far: goes on in the metatable, where the profile has been. `step` is the metatable's. */
function emitInherited(
  builder: Builder,
  site: Site,
  metatable: string,
  step: number,
  field: Field,
  target: string,
): void {
  const [metatables, holders] = [site.lookups[step], site.lookups[step + 1]];
  const mayMiss = builder.saw(Seen.Miss) && only(builder.kinds(0), Kind.Table);
  if (!wasUsed(metatables)) {
    builder.emitGuard(mayMiss ? `${metatable}!==undefined` : 'true');
    return;
  }
  const link = builder.emitScratch(metatable);
  if (mayMiss) builder.emit(`if(${link}!==undefined){`);
  emitRawRead(builder, link, link, INDEX, metatables);
  if (wasUsed(holders)) {
    builder.emit(mayMiss ? `if(${link}!==undefined){` : '{');
    emitRawRead(builder, link, target, field, holders);
    builder.emit(`if(${target}===undefined){`);
    emitInherited(builder, site, `${link}.metatable`, step + 2, field, target);
    builder.emit('}}');
  } else {
    builder.emitGuard(`${link}!==undefined`);
  }
  if (mayMiss) builder.emit('}');
}

function kindsOf(builder: Builder, holder: Holder): Kind {
  return typeof holder === 'string' ? builder.kinds(0) : possibleKinds(builder, holder, builder.kinds(0));
}

function knownShape(builder: Builder, holder: Holder): Shape | undefined {
  return typeof holder === 'string' ? undefined : builder.type(holder).shape;
}

function learnShape(builder: Builder, holder: Holder, shapes: readonly Shape[]): void {
  if (typeof holder === 'number') builder.setType(holder, shapes.length === 1 ? tableType(shapes[0]) : TABLE);
}

/** Gives the variable that holds the field. */
export function emitFieldRead(builder: Builder, holder: Holder, field: Field): string {
  const { site } = builder;
  const target = builder.scratch();
  const object = typeof holder === 'string' ? holder : builder.emitValue(holder);
  const kinds = kindsOf(builder, holder);
  const isRegular = site !== undefined && !builder.saw(Seen.Irregular);
  if (isRegular && kinds === Kind.String && typeof holder === 'number' && !builder.saw(Seen.Miss)) {
    emitAsString(builder, holder);
    emitInherited(builder, site, `${builder.machine}.state.typeMetatables.string`, 1, field, target);
  } else if (isRegular && only(kinds, Kind.Table) && wasUsed(site.lookups[0])) {
    const shape = knownShape(builder, holder);
    if (shape === undefined) {
      emitRawRead(builder, object, target, field, site.lookups[0]);
      learnShape(builder, holder, site.lookups[0].isVaried ? [] : site.lookups[0].shapes);
    } else {
      builder.emit(`${target}=${rawReadCode(builder, object, shape, field, site.lookups[0])};`);
    }
    builder.emit(`if(${target}===undefined){`);
    emitInherited(builder, site, `${object}.metatable`, 1, field, target);
    builder.emit('}');
  } else {
    builder.emit(builder.attemptCode(target, getField, object, builder.use(field)));
  }
  return target;
}

/** A condition for whether an absent key may go to a `__newindex` metamethod. */
export function mayInterceptCode(table: string): string {
  return `(${table}.metatable!==undefined&&${table}.metatable.shape.mayHaveNewIndex===true)`;
}

/** A condition for whether a table has a metamethod. */
export function hasMetamethodCode(builder: Builder, table: string, event: Field): string {
  return `${table}.metatable!==undefined&&${table}.metatable.getField(${builder.use(event)})!==undefined`;
}

export function emitFieldWrite(builder: Builder, holder: Holder, field: Field, operand: number): void {
  const value = builder.emitValue(operand);
  const known = knownShape(builder, holder);
  const knownSlot = known?.slotOf(field.key) ?? -1;
  if (typeof holder === 'number' && builder.type(holder).room >= 0 && knownSlot >= 0) {
    builder.emit(`${slotIn(`r${holder}`, knownSlot)}=${value};`);
    return;
  }
  const object = typeof holder === 'string' ? holder : builder.emitValue(holder);
  const general = () => builder.attemptCode(undefined, setField, object, builder.use(field), value);
  const lookups = builder.site?.lookups[0];
  // The collector must hear of a new `__mode`.
  const isRegular =
    !builder.saw(Seen.Irregular) && field.key !== '__mode' && only(kindsOf(builder, holder), Kind.Table);
  if (!isRegular || !wasUsed(lookups) || (known === undefined && lookups.isVaried)) {
    builder.emit(general());
    return;
  }
  const shapes = known === undefined ? lookups.shapes : [known];
  const after = shapes.map((shape) => (shape.slotOf(field.key) >= 0 ? shape : shape.withKey(field.key)));
  const statement = (shape: Shape) => {
    const next = after[shapes.indexOf(shape)];
    if (next === undefined) {
      const { position } = lookups;
      if (!shape.isOpen || position < 0) return general();
      const [isThere, place] = hashedCode(builder, object, field, position);
      return `if(${isThere}&&${place}!==undefined)${place}=${value};else ${general()}`;
    }
    const slot = next.slotOf(field.key);
    const place = slotIn(object, slot);
    const isAbsent = next === shape ? `${place}===undefined&&` : '';
    const name = builder.use(next);
    const extend = slot < INLINE_SLOTS ? `${object}.shape=${name};` : `${object}.extend(${name});`;
    return `if(${isAbsent}${mayInterceptCode(object)})${builder.exitCode(ExitKind.Guard)}${next === shape ? '' : extend}${place}=${value};`;
  };
  if (known === undefined) emitShapeSwitch(builder, object, shapes, statement);
  else builder.emit(statement(known));
  // Another register may hold the same table.
  if (after.some((shape, index) => shape !== shapes[index])) builder.forgetShapes();
  learnShape(builder, holder, after.includes(undefined) ? [] : (after as Shape[]));
}
