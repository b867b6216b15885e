// LuaFileSystem 1.8, over the host.

import {
  argumentError,
  askHost,
  charge,
  checkFile,
  checkInteger,
  checkNumber,
  checkOption,
  checkString,
  defineLibrary,
  defineType,
  type FileStatus,
  fromHostText,
  type Host,
  type HostAnswer,
  type Library,
  libraryError,
  luaVersion,
  newFunction,
  newString,
  type Results,
  Table,
  toHostText,
  toText,
  type Value,
} from '../authoring/index';
import { having, refuse, secondsSince1970 } from './hosting';

/** Bytes in one path, as on Linux. */
const MAX_PATH_LENGTH = 4096;

/** What a name in an open folder counts for, besides its bytes. */
const NAME_OVERHEAD = 32;

function hostPath(path: string): string {
  return path.length > MAX_PATH_LENGTH ? refuse('ENAMETOOLONG') : toHostText(path);
}

function outcome(answer: HostAnswer<unknown>, success: Value = true): Results {
  return answer.ok ? success : [undefined, answer.message, answer.errno];
}

/** By the bits of a mode above the permissions. */
const KINDS: Readonly<Record<number, string>> = {
  1: 'named pipe',
  2: 'char device',
  4: 'directory',
  6: 'block device',
  8: 'file',
  10: 'link',
  12: 'socket',
};

const kindOf = ({ mode }: FileStatus) => KINDS[mode >> 12] ?? 'other';
const seconds = (milliseconds = 0) => Math.floor(milliseconds / 1000);

function attributesOf(status: FileStatus): Record<string, Value> {
  const { dev = 0, ino = 0, nlink = 1, uid = 0, gid = 0, rdev = 0, size, blocks = 0, blksize = 0 } = status;
  return {
    mode: kindOf(status),
    dev,
    ino,
    nlink,
    uid,
    gid,
    rdev,
    access: seconds(status.atimeMs),
    modification: seconds(status.mtimeMs),
    change: seconds(status.ctimeMs),
    size,
    permissions: Array.from('rwxrwxrwx', (letter, index) =>
      status.mode & (0o400 >> index) ? letter : '-',
    ).join(''),
    blocks,
    blksize,
  };
}

function describe(values: readonly Value[], followsLink: boolean): Results {
  const path = checkString(values, 1);
  const answer = askHost((host) => attributesOf(having(host, 'status').status(hostPath(path), followsLink)));
  if (!answer.ok)
    return [undefined, `cannot obtain information from file '${path}': ${answer.message}`, answer.errno];
  const name = toText(values[1]);
  if (name !== undefined) {
    if (!Object.hasOwn(answer.value, name)) throw libraryError(`invalid attribute name '${name}'`);
    return answer.value[name];
  }
  const table = values[1];
  if (!(table instanceof Table)) return Table.fromFields(answer.value);
  for (const [key, value] of Object.entries(answer.value)) table.set(key, value);
  return table;
}

function symlinkattributes(values: readonly Value[]): Results {
  const path = checkString(values, 1);
  const readTarget = () => askHost((host) => fromHostText(having(host, 'readLink').readLink(hostPath(path))));
  if (values[1] === 'target') {
    const target = readTarget();
    return target.ok
      ? target.value
      : [undefined, `could not obtain link target: ${target.message}`, target.errno];
  }
  const described = describe(values, false);
  if (described instanceof Table && described.get('mode') === 'link') {
    const target = readTarget();
    if (target.ok) described.set('target', newString(target.value));
  }
  return described;
}

/** The names that are still to come, the next one last. A folder is read whole, so it holds no descriptor. */
interface Listing {
  names: string[] | undefined;
}

function nextName(values: readonly Value[]): Results {
  const listing = Folder.check(values, 1);
  if (listing.names === undefined) throw argumentError(1, 'closed directory');
  return listing.names.pop() ?? closeFolder(values);
}

function closeFolder(values: readonly Value[]): Results {
  Folder.check(values, 1).names = undefined;
  Folder.remeasure(values[0]);
  return [];
}

const Folder = defineType<Listing>({
  name: 'directory metatable',
  methods: { next: nextName, close: closeFolder },
  meta: { __close: closeFolder },
  size: ({ names = [] }) => names.reduce((bytes, name) => bytes + name.length + NAME_OVERHEAD, 0),
  // No name is empty or has a slash, and only a closed folder gives no text.
  save: ({ names }) => (names === undefined ? '' : `/${names.join('/')}/`),
  restore: (saved) => ({ names: saved === '' ? undefined : saved.split('/').filter((name) => name !== '') }),
});

function freeLock(values: readonly Value[]): Results {
  const held = Lock.check(values, 1);
  const { path } = held;
  held.path = undefined;
  if (path !== undefined) askHost((host) => host.remove?.(path));
  return [];
}

/** It cannot be copied: two states would each believe that they hold the lock. */
const Lock = defineType<{ path: string | undefined }>({
  name: 'lock metatable',
  methods: { free: freeLock },
  meta: { __gc: freeLock },
  size: ({ path = '' }) => path.length,
});

/** Hosts have no locks on parts of a file, as Node has none. To report success would be to promise one. */
function lock(values: readonly Value[]): Results {
  checkFile(values, 1);
  const [mode] = checkString(values, 2);
  const unlocked = unlockRange(values, 3);
  if (mode !== 'r' && mode !== 'w' && mode !== 'u') throw libraryError('lock: invalid mode');
  return mode === 'u' || unlocked !== true ? unlocked : [undefined, 'Operation not supported'];
}

/** Takes a start and a length from `position` on. As in POSIX, it is no error that nothing there is locked. */
function unlockRange(values: readonly Value[], position: number): Results {
  const start = Number(checkInteger(values, position, 0));
  const length = Number(checkInteger(values, position + 1, 0));
  return start + Math.min(length, 0) >= 0 || [undefined, 'Invalid argument'];
}

function onPath(values: readonly Value[], action: (host: Host, path: string) => void): HostAnswer<void> {
  const path = checkString(values, 1);
  return askHost((host) => action(host, hostPath(path)));
}

/** `lfs`: LuaFileSystem 1.8. It reaches what the state's host does, and nothing else. */
export const lfsLibrary: Library = defineLibrary({
  name: 'lfs',
  types: [Folder, Lock],
  functions: {
    attributes: (values) => describe(values, true),
    symlinkattributes,
    chdir(values) {
      const answer = onPath(values, (host, path) => having(host, 'changeFolder').changeFolder(path));
      return (
        answer.ok || [
          undefined,
          `Unable to change working directory to '${checkString(values, 1)}'\n${answer.message}\n`,
        ]
      );
    },
    currentdir() {
      const answer = askHost((host) => fromHostText(having(host, 'currentFolder').currentFolder()));
      return answer.ok ? answer.value : outcome(answer);
    },
    dir(values) {
      const path = checkString(values, 1);
      const answer = askHost((host) =>
        having(host, 'readFolder').readFolder(hostPath(path)).map(fromHostText),
      );
      if (!answer.ok) throw libraryError(`cannot open ${path}: ${answer.message}`);
      charge(answer.value.length);
      const folder = Folder.create({ names: [...answer.value.reverse(), '..', '.'] });
      const iteration = [newFunction(nextName), folder];
      return luaVersion() >= '5.4' ? [...iteration, undefined, folder] : iteration;
    },
    link(values) {
      const path = checkString(values, 2);
      const isSymbolic = values[2] !== undefined && values[2] !== false;
      return outcome(
        onPath(values, (host, target) => having(host, 'link').link(target, hostPath(path), isSymbolic)),
      );
    },
    mkdir: (values) => outcome(onPath(values, (host, path) => having(host, 'makeFolder').makeFolder(path))),
    rmdir: (values) =>
      outcome(
        onPath(values, (host, path) => {
          if (kindOf(having(host, 'status').status(path, false)) !== 'directory') refuse('ENOTDIR');
          having(host, 'remove').remove(path);
        }),
      ),
    touch(values) {
      const accessed = values.length > 1 ? Math.trunc(checkNumber(values, 2, 0)) : undefined;
      const modified = values[2] === undefined ? accessed : Number(checkInteger(values, 3));
      return outcome(
        onPath(values, (host, path) => {
          const now = secondsSince1970(host);
          having(host, 'setTimes').setTimes(path, accessed ?? now, modified ?? now);
        }),
      );
    },
    setmode(values) {
      checkFile(values, 1);
      checkOption(values, 2, ['binary', 'text']);
      return [true, 'binary'];
    },
    lock,
    unlock(values) {
      checkFile(values, 1);
      return unlockRange(values, 2);
    },
    lock_dir(values) {
      const name = `${checkString(values, 1)}/lockfile.lfs`;
      const answer = askHost((host) => having(host, 'link').link('lock', hostPath(name), true));
      return answer.ok ? Lock.create({ path: toHostText(name) }) : [undefined, answer.message];
    },
  },
  open: (table) => table.set('_VERSION', 'LuaFileSystem 1.8.0'),
});
