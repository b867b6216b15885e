// Where a hash part has the keys that have no hash of ours. Nothing can interrupt a `Map` while it grows, which for
// millions of keys takes most of a second. So under a time limit a large one is left as it is, and a new one is begun.

import { machine } from '../machine/machine';
import type { Value } from './value';

const LARGE_MAP = 2 ** 19;

export type Positions = Map<Value, number> | Chain;

class Chain {
  private readonly latest = new Map<Value, number>();

  constructor(private readonly earlier: Positions) {}

  get size(): number {
    return this.latest.size;
  }

  get(key: Value): number | undefined {
    return this.latest.get(key) ?? this.earlier.get(key);
  }

  set(key: Value, position: number): void {
    this.latest.set(key, position);
  }

  delete(key: Value): void {
    this.latest.delete(key);
    this.earlier.delete(key);
  }
}

/** The same positions, ready to take another key. */
export function withRoom(positions: Positions = new Map()): Positions {
  const isFull = positions.size >= LARGE_MAP && Number.isFinite(machine.run?.meter.deadline);
  return isFull ? new Chain(positions) : positions;
}
