import { isPath } from '../calls/paths';
import { checkKeys, checkOptional, isBytes, mismatch } from '../support/check';
import type { HostValue, LuaValue, Path } from '../values/types';
import { PortError } from './errors';
import { type Letter, Link } from './link';
import {
  type PortLoadOptions,
  type PortOptions,
  type PortSettings,
  packGlobals,
  settingsOf,
} from './options';
import { Outlet } from './outlet';
import { numbered, packHostValues } from './packet';
import type { Request } from './protocol';

/** Where a port stands. It is `'starting'` while `main.lua` runs, and during the delay before a restart. */
export type PortStatus = 'starting' | 'running' | 'dead' | 'despawned';

/** The delay before a restart doubles from the first to the longest, in milliseconds. */
const FIRST_DELAY = 25;
const LONGEST_DELAY = 5000;

/** After a worker that ran for this many milliseconds, the delays begin again. */
const STEADY_TIME = 1000;

const ARGUMENT = numbered('argument');
const KEY = numbered('key');

const REGISTRY = Symbol.for('@perilune/api/port registry');

/** It is global, so that the ESM and the CommonJS build share it. */
function registry(): Map<string, Port> {
  const holder = globalThis as { [REGISTRY]?: Map<string, Port> };
  holder[REGISTRY] ??= new Map();
  return holder[REGISTRY];
}

let open: (settings: PortSettings) => Promise<Port>;

/** A Lua state in a worker thread. Make one with {@link spawn}. */
export class Port {
  /** What {@link whereis} finds it by. */
  readonly name: string;
  readonly #settings: PortSettings;
  readonly #outlet: Outlet;
  #status: PortStatus = 'starting';
  #results: LuaValue[] | undefined;
  #link: Link | undefined;
  /** Messages that wait for `main.lua` to end. */
  #held: Letter[] = [];
  /** The calls of `spawn` and `respawn` that wait for the same. */
  #starters: Pick<Letter, 'resolve' | 'reject'>[] = [];
  /** Settles once all earlier workers are gone. */
  #gone: Promise<unknown> = Promise.resolve();
  #causeOfDeath: unknown;
  #restartTimer: ReturnType<typeof setTimeout> | undefined;
  #delay = FIRST_DELAY;
  #runningSince = 0;
  #isReferenced = true;

  private constructor(settings: PortSettings) {
    this.name = settings.name;
    this.#settings = settings;
    this.#outlet = new Outlet(settings);
  }

  static {
    open = async (settings) => {
      const port = new Port(settings);
      registry().set(port.name, port);
      await port.respawn();
      return port;
    };
  }

  /** What `main.lua` returned when it last ran to its end. */
  get results(): LuaValue[] {
    return this.#results ?? [];
  }

  get status(): PortStatus {
    return this.#status;
  }

  /** How many messages are unfinished. */
  get pending(): number {
    return this.#held.length + (this.#link?.unfinished ?? 0) - (this.#isRunningMain() ? 1 : 0);
  }

  /** Calls the function at a path, and gives all its results. */
  call<Results extends unknown[] = LuaValue[]>(path: Path, ...values: HostValue[]): Promise<Results> {
    return this.#ask(() => callRequest(path, values));
  }

  /**
   * As {@link call}, without waiting. An error of the script goes to `onError`.
   * @throws if the message cannot be sent: the queue is full, the port is not alive, or a value cannot cross.
   */
  cast(path: Path, ...values: HostValue[]): void {
    this.#send({
      request: callRequest(path, values),
      isCast: true,
      resolve() {},
      reject: this.#outlet.report,
    });
  }

  /** Runs source or bytecode, and gives all its results. */
  load<Results extends unknown[] = LuaValue[]>(
    code: string | Uint8Array,
    options: PortLoadOptions = {},
  ): Promise<Results> {
    return this.#ask(() => {
      if (typeof code !== 'string' && !isBytes(code))
        throw mismatch('the code', 'a string or a Uint8Array', code);
      checkKeys('the options of load', options, ['name', 'args']);
      const { name, args = [] } = options;
      checkOptional('name', name, 'string');
      if (!Array.isArray(args)) throw mismatch('args', 'an array', args);
      const kept = typeof code === 'string' ? code : new Uint8Array(code);
      return { type: 'load', code: kept, name, values: packHostValues(args, ARGUMENT) };
    });
  }

  /** Sets globals, by path. They last until the next start. */
  async push(globals: Readonly<Record<string, HostValue>>): Promise<void> {
    await this.#ask(() => ({ type: 'push', globals: packGlobals(globals) }));
  }

  /** Stops the worker wherever it is, runs `main.lua` in a new one, and gives its results. */
  respawn<Results extends unknown[] = LuaValue[]>(): Promise<Results> {
    return new Promise<unknown[]>((resolve, reject) => {
      if (this.#status === 'despawned') throw this.#despawned();
      this.#starters.push({ resolve, reject });
      const unanswered = this.#stopWorker();
      this.#start();
      this.#abandon(unanswered, new PortError('respawned', `port '${this.name}' was respawned`));
    }) as Promise<Results>;
  }

  /** Stops the worker wherever it is, for good. The name is free at once. */
  async despawn(): Promise<void> {
    if (this.#status !== 'despawned') this.#end('despawned', this.#despawned());
    await this.#gone;
  }

  /** Lets the process exit while this port has no unfinished message. */
  unref(): this {
    this.#isReferenced = false;
    this.#updateReference();
    return this;
  }

  /** Undoes {@link unref}. */
  ref(): this {
    this.#isReferenced = true;
    this.#updateReference();
    return this;
  }

  #isRunningMain(): boolean {
    return this.#status === 'starting' && this.#link !== undefined;
  }

  #despawned(): PortError {
    return new PortError('despawned', `port '${this.name}' was despawned`);
  }

  #ask<Results>(prepare: () => Request): Promise<Results> {
    return new Promise<unknown>((resolve, reject) => {
      this.#send({ request: prepare(), isCast: false, resolve, reject });
    }) as Promise<Results>;
  }

  #send(letter: Letter): void {
    const { name, maxQueue } = this.#settings;
    if (this.#status === 'despawned') throw this.#despawned();
    if (this.#status === 'dead') {
      const message = `port '${name}' is dead: respawn it, or spawn it with restart: true`;
      throw new PortError('died', message, { cause: this.#causeOfDeath });
    }
    if (this.pending >= maxQueue) {
      const message = `the queue of port '${name}' is full: ${maxQueue} messages are unfinished (see maxQueue)`;
      throw new PortError('queue-full', message);
    }
    if (this.#status === 'running' || this.#link?.isInStartingCallback) this.#link?.send(letter);
    else this.#held.push(letter);
    this.#updateReference();
  }

  #updateReference(): void {
    const isNeeded = this.#isReferenced || this.pending > 0 || this.#starters.length > 0;
    this.#link?.keepProcessAlive(isNeeded);
    if (isNeeded) this.#restartTimer?.ref();
    else this.#restartTimer?.unref();
  }

  #start(): void {
    this.#status = 'starting';
    const fail = (error: unknown) => this.#fail(error);
    try {
      this.#link = new Link(this.#settings, this.#outlet, {
        onDeath: fail,
        onIdle: () => this.#updateReference(),
      });
    } catch (thrown) {
      fail(thrown);
      return;
    }
    this.#link.send({
      request: { type: 'start', globals: this.#settings.globals },
      isCast: false,
      resolve: (results) => this.#run(results as LuaValue[]),
      reject: fail,
    });
    this.#updateReference();
  }

  #run(results: LuaValue[]): void {
    this.#status = 'running';
    this.#results = results;
    this.#runningSince = performance.now();
    this.#link?.endStart();
    for (const letter of this.#held.splice(0)) this.#link?.send(letter);
    for (const { resolve } of this.#starters.splice(0)) resolve(results);
    this.#updateReference();
  }

  /** The worker has died, or `main.lua` has failed. */
  #fail(error: unknown): void {
    const isAwaited = this.#starters.length > 0;
    if (this.#status === 'running' && performance.now() - this.#runningSince >= STEADY_TIME) {
      this.#delay = FIRST_DELAY;
    }
    this.#causeOfDeath = error;
    if (this.#results === undefined) this.#end('despawned', error);
    else this.#end(this.#settings.restart ? 'starting' : 'dead', error);
    if (!isAwaited) this.#outlet.report(error);
  }

  /** The port is in its next status before any handler of the host runs, because that may use it. */
  #end(status: Exclude<PortStatus, 'running'>, error: unknown): void {
    const unanswered = [...this.#stopWorker(), ...this.#held.splice(0)];
    const starters = this.#starters.splice(0);
    this.#status = status;
    if (status === 'despawned') registry().delete(this.name);
    if (status === 'starting') {
      this.#restartTimer = setTimeout(() => this.#start(), this.#delay);
      this.#delay = Math.min(this.#delay * 2, LONGEST_DELAY);
      this.#updateReference();
    }
    for (const { reject } of starters) reject(error);
    this.#abandon(unanswered, error);
  }

  #stopWorker(): Letter[] {
    clearTimeout(this.#restartTimer);
    this.#restartTimer = undefined;
    if (this.#link === undefined) return [];
    const { unanswered, gone } = this.#link.stop();
    this.#link = undefined;
    this.#gone = this.#gone.then(() => gone);
    return unanswered.filter(({ request }) => request.type !== 'start');
  }

  /** Rejects each call, and reports all the casts as one. */
  #abandon(letters: readonly Letter[], error: unknown): void {
    const calls = letters.filter(({ isCast }) => !isCast);
    for (const { reject } of calls) reject(error);
    const casts = letters.length - calls.length;
    if (casts === 0) return;
    const message = `${casts} ${casts === 1 ? 'cast' : 'casts'} did not finish: ${(error as Error).message}`;
    this.#outlet.report(
      new PortError(error instanceof PortError ? error.code : 'died', message, { cause: error }),
    );
  }
}

function callRequest(path: Path, values: readonly unknown[]): Request {
  if (!isPath(path)) throw mismatch('a path', 'a string or an array of keys', path);
  const keys = typeof path === 'string' ? path : packHostValues(path, KEY);
  return { type: 'call', path: keys, values: packHostValues(values, ARGUMENT) };
}

/**
 * Starts a worker thread that runs the `main.lua` of a folder, sandboxed and confined to that folder.
 * It rejects, and the name stays free, if that fails.
 */
export async function spawn(name: string, folder: string | URL, options: PortOptions = {}): Promise<Port> {
  const settings = settingsOf(name, folder, options);
  if (registry().has(name)) {
    throw new PortError(
      'name-taken',
      `there is already a port named '${name}': despawn it, or choose another name`,
    );
  }
  return open(settings);
}

/** The port of this name, from the call of `spawn` until that of `despawn`. */
export function whereis(name: string): Port | undefined {
  return registry().get(name);
}
