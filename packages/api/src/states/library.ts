// Which library functions a snapshot may name, and what they become under the rules of the restoring state. The
// names and the upvalues of the functions below are part of the stored format.

import {
  type applySandbox,
  isFile,
  isPermitted,
  STANDARD_FILES,
  standardLibraries,
} from '@perilune/stdlib/internal';
import {
  demand,
  findNative,
  type LuaVersion,
  NativeFunction,
  Refusal,
  Table,
  Thread,
  type Value,
} from '@perilune/vm/internal';

type Policy = ReturnType<typeof applySandbox>;

const STAND_IN = 'sandboxed ';

/** The functions that are no member of a library. Each checks its arguments and its permissions itself. */
export const HELPERS = [
  ...['ipairs iterator', 'utf8.codes iterator', 'utf8.codes lax iterator', 'load reader', 'host searcher'],
  ...'close flush lines read seek setvbuf write __gc __tostring'.split(' ').map((name) => `file:${name}`),
  ...'add sub mul mod pow div idiv unm'.split(' ').map((name) => `string.__${name}`),
];

function isOffset(value: Value, least: number): value is number {
  return Number.isSafeInteger(value) && (value as number) >= least;
}

function isSearcher([library]: Value[]): boolean {
  return library instanceof Table;
}

/** The functions that have upvalues, each with a test of their form. */
export const BOUND_HELPERS: Readonly<Record<string, (upvalues: Value[]) => boolean>> = {
  'coroutine.wrap function': ([thread]) => thread instanceof Thread,
  'string.gmatch iterator': ([subject, pattern, start, end]) =>
    typeof subject === 'string' &&
    typeof pattern === 'string' &&
    typeof start === 'number' &&
    isOffset(Math.min(start, 2 ** 31), 0) &&
    isOffset(end, -1),
  'utf8.graphemes iterator': ([text, start, end]) =>
    typeof text === 'string' && isOffset(start, 0) && isOffset(end, 0) && end <= text.length,
  'io.lines iterator': ([file]) => {
    // It reads without asking, because whatever made it has asked.
    const mayRead = isPermitted('io.lines') || isPermitted('io.stdin');
    if (isFile(file) && file.payload === STANDARD_FILES.stdin && !mayRead) {
      throw new Refusal('it holds an iterator over io.stdin, which is sandboxed');
    }
    return isFile(file);
  },
  'package preload searcher': isSearcher,
  'package Lua searcher': isSearcher,
  'package C searcher': isSearcher,
  'package C root searcher': isSearcher,
  'host module': () => true,
  'host module installer': () => true,
};

type Members = Map<string, { readonly member: NativeFunction; readonly paths: string[] }>;

const membersByVersion: Partial<Record<LuaVersion, Members>> = {};

/** The members of the standard libraries, by their own names and by the names of their stand-ins. */
export function membersOf(version: LuaVersion): Members {
  if (membersByVersion[version] !== undefined) return membersByVersion[version];
  const members: Members = new Map();
  for (const library of standardLibraries.flatMap((each) => (each.globals ? [each, each.globals] : each))) {
    for (const [key, member] of Object.entries(library.members(version) ?? {})) {
      if (!(member instanceof NativeFunction)) continue;
      const path = library.name === '_G' ? key : `${library.name}.${key}`;
      const { name } = member.definition;
      members.set(name, { member, paths: [...(members.get(name)?.paths ?? []), path] });
      members.set(STAND_IN + path, { member, paths: [path] });
    }
  }
  membersByVersion[version] = members;
  return members;
}

export function isStorable(version: LuaVersion, name: string): boolean {
  return membersOf(version).has(name) || HELPERS.includes(name) || Object.hasOwn(BOUND_HELPERS, name);
}

/** What a new state with this policy would have in the place of a function or of its stand-in. */
export function rebind(version: LuaVersion, policy: Policy, name: string, isBound: boolean): NativeFunction {
  if (!isStorable(version, name))
    throw new Refusal(`Lua ${version} has no library function ${JSON.stringify(name.slice(0, 40))}`);
  demand(isBound === Object.hasOwn(BOUND_HELPERS, name), 'a library function has the wrong upvalues');
  const known = membersOf(version).get(name);
  if (known === undefined) return findNative(name) as NativeFunction;
  const choices = known.paths.map((path) => policy(path, known.member) as NativeFunction);
  return choices.includes(known.member) ? known.member : choices[0];
}

export function checkUpvalues({ definition, upvalues }: NativeFunction): void {
  demand(BOUND_HELPERS[definition.name](upvalues), 'a library function has the wrong upvalues');
}
