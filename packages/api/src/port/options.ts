import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DEFAULT_SETTINGS, refine } from '../calls/settings';
import { checkOptions, type EvalOptions, type LuaOptions } from '../states/options';
import { checkFunction, checkKeys, checkOptional, checkRecord, mismatch } from '../support/check';
import type { HostFunction, HostValue } from '../values/types';
import { type Packet, packHostValues } from './packet';
import type { StateOptions } from './protocol';

/** Options of `spawn`. Those that `Lua` has too mean the same. */
export interface PortOptions extends StateOptions, Pick<LuaOptions, 'stdout' | 'stderr'> {
  /** Values to set, by path, each time before `main.lua` runs. They are copied once, by `spawn`. */
  readonly globals?: Readonly<Record<string, HostValue>> | undefined;
  /** What the script reaches as `port.call.NAME` and `port.cast.NAME`. They may be asynchronous. */
  readonly callbacks?: Readonly<Record<string, HostFunction>> | undefined;
  /** Gets the errors that no promise can carry: of casts, timers and the worker. Default: `console.error`. */
  readonly onError?: ((error: Error) => unknown) | undefined;
  /** Whether a worker that dies is replaced, after a delay that grows while it keeps dying. Default: `false`. */
  readonly restart?: boolean | undefined;
  /** How many messages may be unfinished at a time. Default: 65,536. */
  readonly maxQueue?: number | undefined;
}

/** Options of a port's `load`. */
export type PortLoadOptions = Pick<EvalOptions, 'name' | 'args'>;

/** Checked options, which later changes to the caller's objects do not reach. */
export interface PortSettings extends Pick<PortOptions, 'stdout' | 'stderr' | 'onError'> {
  readonly name: string;
  readonly folder: string;
  readonly state: StateOptions;
  readonly globals: Packet;
  readonly callbacks: ReadonlyMap<string, (...values: unknown[]) => unknown>;
  readonly restart: boolean;
  readonly maxQueue: number;
}

const DEFAULT_MAX_QUEUE = 65_536;

const PORT_OPTIONS =
  'globals callbacks limits onError restart maxQueue version sandbox allow deny stdout stderr jit'.split(' ');

function folderAt(place: string | URL): string {
  const isFileUrl = place instanceof URL && place.protocol === 'file:';
  if (typeof place !== 'string' && !isFileUrl) throw mismatch('the folder', 'a path or a file URL', place);
  const folder = resolve(typeof place === 'string' ? place : fileURLToPath(place));
  if (!folder.includes('\0') && statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return folder;
  throw new Error(`'${folder}' is not a folder: a port needs the folder that holds its main.lua`);
}

export function packGlobals(globals: unknown): Packet {
  checkRecord('globals', globals);
  return packHostValues([globals], () => 'globals');
}

export function settingsOf(name: string, folder: string | URL, options: PortOptions): PortSettings {
  if (typeof name !== 'string' || name === '') throw mismatch('the name of a port', 'some text', name);
  checkKeys('the options of spawn', options, PORT_OPTIONS);
  const { globals = {}, callbacks = {}, restart = false, maxQueue = DEFAULT_MAX_QUEUE, ...rest } = options;
  const { onError, stdout, stderr, ...state } = rest;
  checkOptions({ ...state, stdout, stderr });
  refine(DEFAULT_SETTINGS, { limits: state.limits });
  for (const key of ['allow', 'deny'] as const) {
    const paths = state[key] ?? [];
    if (Array.isArray(paths) && paths.every((path) => typeof path === 'string')) continue;
    throw mismatch(key, "an array of paths such as 'os.getenv'", paths);
  }
  checkOptional('onError', onError, 'function');
  checkOptional('restart', restart, 'boolean');
  if (typeof maxQueue !== 'number' || !(maxQueue >= 1)) throw mismatch('maxQueue', 'at least 1', maxQueue);
  checkRecord('callbacks', callbacks);
  const bound = Object.entries(callbacks).map(([key, callback]) => {
    checkFunction(`callbacks.${key}`, callback);
    return [key, callback.bind(callbacks) as (...values: unknown[]) => unknown] as const;
  });
  return {
    name,
    folder: folderAt(folder),
    state: structuredClone(state),
    globals: packGlobals(globals),
    callbacks: new Map(bound),
    restart,
    maxQueue,
    onError,
    stdout,
    stderr,
  };
}
