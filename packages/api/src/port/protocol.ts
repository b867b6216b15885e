// What the host and a worker say to each other.

import type { LuaOptions } from '../states/options';
import type { StackFrame } from '../support/errors';
import type { Packet } from './packet';

export type StateOptions = Pick<LuaOptions, 'version' | 'sandbox' | 'allow' | 'deny' | 'limits' | 'jit'>;

/** What a worker is started with. */
export interface WorkerSetup {
  readonly folder: string;
  readonly state: StateOptions;
  readonly callbackNames: readonly string[];
  /** The memory of a `Gauge`. */
  readonly gauge: SharedArrayBuffer;
}

/** Work for the script. `globals` holds one object, whose keys are paths. */
export type Request =
  | { readonly type: 'start' | 'push'; readonly globals: Packet }
  | { readonly type: 'call'; readonly path: string | Packet; readonly values: Packet }
  | {
      readonly type: 'load';
      readonly code: string | Uint8Array;
      readonly name: string | undefined;
      readonly values: Packet;
    };

export type ToWorker =
  | { readonly type: 'request'; readonly id: number; readonly request: Request; readonly isCast: boolean }
  | { readonly type: 'answer'; readonly id: number; readonly values: Packet }
  | { readonly type: 'exception'; readonly id: number; readonly message: string; readonly value?: Packet };

/** An error as data. Without `details` it is no `LuaError`, but a mistake of the host. */
export interface ErrorRecord {
  readonly message: string;
  readonly details?: {
    readonly name: string;
    readonly value: Packet | undefined;
    /** The id of the callback whose exception caused it. */
    readonly cause: number | undefined;
    readonly drawing: string | undefined;
    readonly fields: {
      readonly source: string | undefined;
      readonly line: number | undefined;
      readonly traceback: string;
      readonly frames: readonly StackFrame[];
      readonly column?: number;
      readonly limit?: 'instructions' | 'memory' | 'time';
      readonly code?: number;
    };
  };
}

export type StreamName = 'stdout' | 'stderr';

/** A cast and a timer have no `id`, because nothing waits for them. */
export type Notice =
  | { readonly type: 'results'; readonly id: number; readonly values: Packet }
  | { readonly type: 'failure'; readonly id: number | undefined; readonly error: ErrorRecord }
  | {
      readonly type: 'callback';
      readonly id: number | undefined;
      readonly name: string;
      readonly values: Packet;
    }
  | { readonly type: 'output'; readonly stream: StreamName; readonly text: string };

export type ToHost = [notice: Notice, weight: number];
