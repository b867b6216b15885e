import {
  linkSync,
  lstatSync,
  mkdirSync,
  opendirSync,
  readlinkSync,
  realpathSync,
  statSync,
  symlinkSync,
  utimesSync,
} from 'node:fs';
import { dirname, isAbsolute, sep } from 'node:path';
import { codeOf, systemError } from '../host/errors';
import { toHostText } from '../host/text';
import type { Host } from '../host/types';
import { confineTo, type Locator, systemPath } from './paths';

/** Where a host's paths start, and how far they reach. */
interface Place {
  readonly locate: Locator;
  currentFolder(): string;
  changeFolder(path: string): void;
}

export const PROCESS_PLACE: Place = {
  locate: systemPath,
  currentFolder: () => process.cwd(),
  changeFolder: (path) => process.chdir(path),
};

/** It has a current folder of its own, and leaves that of the process alone. */
export function confinedPlace(root: string): Place {
  const confine = confineTo(root);
  let current = realpathSync(root);
  const locate: Locator = (path, followsLast) => {
    if (path === '') throw systemError('ENOENT');
    return confine(isAbsolute(path) ? path : current + sep + path, followsLast);
  };
  return {
    locate,
    currentFolder: () => current,
    changeFolder(path) {
      const folder = locate(path, true);
      if (!statSync(folder).isDirectory()) throw systemError('ENOTDIR');
      current = typeof folder === 'string' ? folder : toHostText(folder.toString('latin1'));
    },
  };
}

/** What LuaFileSystem asks for, before the umask. */
const FOLDER_PERMISSIONS = 0o775;

/** In the system's order, which `readdirSync` does not keep. */
function readFolder(path: string | Buffer): string[] {
  const folder = opendirSync(path, { encoding: 'latin1' });
  try {
    const names: string[] = [];
    for (let entry = folder.readSync(); entry !== null; entry = folder.readSync())
      names.push(toHostText(entry.name));
    return names;
  } finally {
    folder.closeSync();
  }
}

export function folderOperations({ locate, currentFolder, changeFolder }: Place): Host {
  /** A root's own entry is out of reach, but is known to be the folder itself. */
  function entryOf(path: string): string | Buffer {
    try {
      return locate(path, false);
    } catch (error) {
      if (codeOf(error) !== 'EACCES') throw error;
      return locate(path, true);
    }
  }
  return {
    currentFolder,
    changeFolder,
    status: (path, followsLink) => (followsLink ? statSync(locate(path, true)) : lstatSync(entryOf(path))),
    // Node takes a negative number to mean now.
    setTimes: (path, accessed, modified) =>
      utimesSync(locate(path, true), new Date(accessed * 1000), new Date(modified * 1000)),
    link(target, path, isSymbolic) {
      if (!isSymbolic) return linkSync(locate(target, false), locate(path, false));
      // Throws for a target outside a root.
      locate(isAbsolute(target) ? target : dirname(path) + sep + target, true);
      symlinkSync(systemPath(target), locate(path, false));
    },
    readLink: (path) => toHostText(readlinkSync(locate(path, false), 'latin1')),
    readFolder: (path) => readFolder(locate(path, true)),
    makeFolder: (path) => void mkdirSync(entryOf(path), FOLDER_PERMISSIONS),
  };
}
