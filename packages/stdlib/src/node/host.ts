import { closeSync, constants, lstatSync, openSync, renameSync, rmdirSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../host/errors';
import type { Host, OpenMode } from '../host/types';
import { builtin } from './builtin';
import { execute, popen } from './commands';
import { block, openedFile, standardFile } from './files';
import { confinedPlace, folderOperations, PROCESS_PLACE } from './folders';
import type { Locator } from './paths';

/** What a Node host lets scripts reach. */
export interface NodeHostOptions {
  /**
   * Confines all files to this folder, from which relative paths then start. Neither `..` nor a symbolic
   * link leads out of it, and there are no commands.
   */
  readonly root?: string | undefined;
  /** The environment variables. The default is `process.env`, or none if there is a `root`. */
  readonly env?: Readonly<Record<string, string | undefined>> | undefined;
  /** @internal Called before a read that may wait for a terminal or another process. */
  readonly beforeWaiting?: (() => void) | undefined;
}

const { O_RDONLY, O_WRONLY, O_RDWR, O_CREAT, O_TRUNC, O_APPEND, O_NOFOLLOW = 0 } = constants;

function flagsOf(mode: OpenMode): number {
  const access = mode[1] === '+' ? O_RDWR : mode === 'r' ? O_RDONLY : O_WRONLY;
  return mode[0] === 'r' ? access : access | O_CREAT | (mode[0] === 'w' ? O_TRUNC : O_APPEND);
}

const OWNER_ONLY = 0o600;

function createTemporary(folder: string, locate: Locator): string {
  for (;;) {
    const path = join(folder, `lua_${Math.random().toString(36).slice(2, 8)}`);
    try {
      closeSync(openSync(locate(path, false), 'wx', OWNER_ONLY));
      return path;
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
  }
}

/** A host with the files, standard streams, environment and shell of this process. */
export function nodeHost(options: NodeHostOptions = {}): Host {
  const { root, env = root === undefined ? process.env : {}, beforeWaiting } = options;
  const place = root === undefined ? PROCESS_PLACE : confinedPlace(root);
  const { locate } = place;
  const extraFlags = root === undefined ? 0 : O_NOFOLLOW;
  const host: Host = {
    ...folderOperations(place),
    sleep: (seconds) => block(seconds * 1000),
    stdin: standardFile(0, beforeWaiting),
    stdout: standardFile(1),
    stderr: standardFile(2),
    open: (path, mode) =>
      openedFile(openSync(locate(path, true), flagsOf(mode) | extraFlags), mode, beforeWaiting),
    remove(path) {
      const entry = locate(path, false);
      (lstatSync(entry).isDirectory() ? rmdirSync : unlinkSync)(entry);
    },
    rename: (from, to) => renameSync(locate(from, false), locate(to, false)),
    temporaryName: () => createTemporary(root === undefined ? builtin('node:os').tmpdir() : '.', locate),
    getenv: (name) => (Object.hasOwn(env, name) ? env[name] : undefined),
    clock() {
      const { user, system } = process.cpuUsage();
      return (user + system) / 1e6;
    },
  };
  if (root !== undefined) return host;
  return {
    ...host,
    execute: (command) => execute(command, env),
    popen: (command, mode) => popen(command, mode, env, beforeWaiting),
  };
}
