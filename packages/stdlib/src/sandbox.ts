import { findNative, type LuaVersion, NativeFunction, native, type State } from '@perilune/vm/internal';
import { openLibraries, type Policy, setHost } from './core/library';
import type { Host } from './host/types';
import { TEXT_ONLY } from './load/functions';
import { type Permissions, refusal, setPermissions } from './sandbox/permissions';
import { standardLibraries } from './standard';

export interface SandboxOptions {
  readonly host?: Host | undefined;
  /** Whether to start from the allow-list, which is the default, or from everything. */
  readonly sandbox?: boolean | undefined;
  /** Paths such as `os.getenv` or `io`. A member outranks its library, and `deny` outranks `allow`. */
  readonly allow?: readonly string[] | undefined;
  readonly deny?: readonly string[] | undefined;
}

/** Globals are named one by one, so that a new one is refused until it is listed here. */
const ALLOW_LIST = new Set(
  `assert collectgarbage error gcinfo getfenv getmetatable ipairs load loadstring module newproxy next pairs
  pcall print rawequal rawget rawlen rawset require select setfenv setmetatable tonumber tostring type unpack
  warn xpcall bit bit32 coroutine math string table utf8 debug.traceback io.write package.seeall
  os.clock os.date os.difftime os.time`.split(/\s+/),
);

/** Paths that name no function, and that the io library guards itself. */
const STANDARD_FILES = ['io.stdin', 'io.stdout', 'io.stderr'];

const VERSIONS: readonly LuaVersion[] = ['5.1', '5.3', '5.4', '5.5'];

/** Different pairs of lists whose tables of members are kept. */
const MAX_CACHED_RULES = 64;

const STAND_IN_PREFIX = 'sandboxed ';

let knownPaths: Set<string> | undefined;

/** The paths of all versions, so that one list serves them all. */
function isKnownPath(path: string): boolean {
  if (knownPaths === undefined) {
    knownPaths = new Set(STANDARD_FILES);
    for (const library of standardLibraries.flatMap((each) => (each.globals ? [each, each.globals] : each))) {
      const prefix = library.name === '_G' ? '' : `${library.name}.`;
      if (prefix !== '') knownPaths.add(library.name);
      for (const [key, member] of VERSIONS.flatMap((version) =>
        Object.entries(library.members(version) ?? {}),
      )) {
        if (member instanceof NativeFunction) knownPaths.add(prefix + key);
      }
    }
  }
  return knownPaths.has(path);
}

function standInFor(path: string): NativeFunction {
  const refuse = () => {
    throw refusal(path);
  };
  return findNative(STAND_IN_PREFIX + path) ?? native(STAND_IN_PREFIX + path, refuse);
}

/** As `findNative`, but also finds the stand-ins that no state of this process has needed yet. */
export function findLibraryFunction(name: string): NativeFunction | undefined {
  const path = name.slice(STAND_IN_PREFIX.length);
  return name.startsWith(STAND_IN_PREFIX) && isKnownPath(path) ? standInFor(path) : findNative(name);
}

interface Rules {
  readonly permissions: Permissions;
  readonly policy: Policy;
}

function checkPaths(option: string, paths: readonly string[]): Set<string> {
  if (!Array.isArray(paths)) throw new Error(`${option} must be an array of paths such as 'os.getenv'`);
  for (const path of paths) {
    if (isKnownPath(path)) continue;
    throw new Error(
      `${option}: '${String(path)}' names no standard library or function, as 'io' or 'os.getenv' do`,
    );
  }
  return new Set(paths);
}

function makeRules(sandbox: boolean, allow: readonly string[], deny: readonly string[]): Rules {
  const allowed = checkPaths('allow', allow);
  const denied = checkPaths('deny', deny);
  const verdict = (path: string) => (denied.has(path) ? false : allowed.has(path) || undefined);
  const verdicts = new Map<string, boolean>();
  function permissions(path: string): boolean {
    let isAllowed = verdicts.get(path);
    if (isAllowed === undefined) {
      const [library] = path.split('.');
      isAllowed =
        verdict(path) ?? verdict(library) ?? (!sandbox || ALLOW_LIST.has(path) || ALLOW_LIST.has(library));
      verdicts.set(path, isAllowed);
    }
    return isAllowed;
  }
  if (!sandbox && denied.size === 0) return { permissions: () => true, policy: (_path, member) => member };
  return { permissions, policy: (path, member) => (permissions(path) ? member : standInFor(path)) };
}

const cachedRules = new Map<string, Rules>();

function rulesFor({ sandbox = true, allow, deny }: SandboxOptions): Rules {
  const key =
    allow === undefined && deny === undefined ? `${sandbox}` : JSON.stringify([sandbox, allow, deny]);
  let rules = cachedRules.get(key);
  if (rules === undefined) {
    rules = makeRules(sandbox, allow ?? [], deny ?? []);
    if (cachedRules.size === MAX_CACHED_RULES) cachedRules.clear();
    cachedRules.set(key, rules);
  }
  return rules;
}

/** Gives a state its host and its rules, and opens nothing: for one whose values come from a copy. */
export function applySandbox(state: State, options: SandboxOptions = {}): Policy {
  const { permissions, policy } = rulesFor(options);
  const { host, sandbox = true } = options;
  if (host !== undefined) setHost(state, host);
  if (sandbox) state.attachments.set(TEXT_ONLY, true);
  setPermissions(state, permissions, sandbox);
  return policy;
}

/** Opens every standard library. A function that is not allowed raises "os.getenv is sandboxed". */
export function openSandbox(state: State, options: SandboxOptions = {}): void {
  openLibraries(state, standardLibraries, { policy: applySandbox(state, options) });
}
