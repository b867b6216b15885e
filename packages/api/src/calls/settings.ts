import { DEFAULT_CALL_DEPTH } from '@perilune/vm/internal';
import { checkKeys, mismatch } from '../support/check';

/** What a script may use. `Infinity` lifts a limit. */
export interface Limits {
  /** Instructions for each outermost call, the work of library functions included. Default: no limit. */
  readonly instructions?: number | undefined;
  /** Bytes of live data in the state. Default: 256 MiB. */
  readonly memory?: number | undefined;
  /** Milliseconds for each outermost call, waiting included. Default: no limit. */
  readonly time?: number | undefined;
  /** Nested calls, past which a script gets an ordinary "stack overflow" error. Default: 200,000. */
  readonly callDepth?: number | undefined;
}

/** How a call runs and gives its results. */
export interface CallOptions {
  /** These replace the state's limits of the same names. */
  readonly limits?: Limits | undefined;
  /** Ends the call, which then throws the signal's `reason`. */
  readonly signal?: AbortSignal | undefined;
  /**
   * With `false`, tables come as `LuaTable` handles and are not copied. With `'json'`, results come as JSON data, and
   * with `'bytes'`, each string that is no key comes as a `Uint8Array`. Default: `true`.
   */
  readonly decode?: boolean | 'json' | 'bytes' | undefined;
}

/** Call options with nothing left open. */
export interface Settings {
  readonly instructions: number;
  readonly memory: number;
  readonly time: number;
  readonly callDepth: number;
  readonly signals: readonly AbortSignal[];
  /** Whether any of those has fired. */
  readonly signal: { readonly aborted: boolean } | undefined;
  readonly decode: boolean | 'json' | 'bytes';
}

const DEFAULT_MEMORY = 256 * 2 ** 20;

export const DEFAULT_SETTINGS: Settings = {
  instructions: Number.POSITIVE_INFINITY,
  memory: DEFAULT_MEMORY,
  time: Number.POSITIVE_INFINITY,
  callDepth: DEFAULT_CALL_DEPTH,
  signals: [],
  signal: undefined,
  decode: true,
};

export const CALL_OPTIONS = ['limits', 'signal', 'decode'];
const LIMITS = ['instructions', 'memory', 'time', 'callDepth'] as const;

function anyOf(signals: readonly AbortSignal[]): { readonly aborted: boolean } | undefined {
  if (signals.length <= 1) return signals.length === 0 ? undefined : signals[0];
  return {
    get aborted() {
      return signals.some((signal) => signal.aborted);
    },
  };
}

/** Settings with checked options laid over them. Signals add up. */
export function refine(base: Settings, { limits, signal, decode }: CallOptions): Settings {
  if (limits === undefined && signal === undefined && decode === undefined) return base;
  if (limits !== undefined) checkLimits(limits);
  if (signal !== undefined && typeof signal?.addEventListener !== 'function') {
    throw mismatch('signal', 'an AbortSignal', signal);
  }
  if (decode !== undefined && typeof decode !== 'boolean' && decode !== 'json' && decode !== 'bytes') {
    throw mismatch('decode', "a boolean, 'json' or 'bytes'", decode);
  }
  const signals = signal === undefined ? base.signals : [...base.signals, signal];
  return {
    instructions: limits?.instructions ?? base.instructions,
    memory: limits?.memory ?? base.memory,
    time: limits?.time ?? base.time,
    callDepth: limits?.callDepth ?? base.callDepth,
    signals,
    signal: anyOf(signals),
    decode: decode ?? base.decode,
  };
}

/** The clock's reading for {@link timeLeft}, if that needs one. */
export function startOf({ time }: Settings): number {
  return time === Number.POSITIVE_INFINITY ? 0 : performance.now();
}

/** Settings without the time that has gone into preparing a call, such as compiling its code. */
export function timeLeft(settings: Settings, start: number): Settings {
  const spent = startOf(settings) - start;
  return spent === 0 ? settings : { ...settings, time: settings.time - spent };
}

function checkLimits(limits: Limits): void {
  checkKeys('limits', limits, LIMITS);
  for (const name of LIMITS) {
    const limit = limits[name];
    if (limit === undefined || (typeof limit === 'number' && limit > 0)) continue;
    throw mismatch(`limits.${name}`, 'a number above 0, or Infinity for no limit', limit);
  }
}
