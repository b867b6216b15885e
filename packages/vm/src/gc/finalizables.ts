// The objects that have a finalizer, in the order that they got it. A bit in each says that it is listed: a `Set` takes
// several times as long, and nothing can interrupt one while it grows.

import { HAS_FINALIZER, type Table } from '../values/table';
import type { Userdata } from '../values/userdata';

export type Finalizable = Table | Userdata;

export class Finalizables {
  private readonly objects: Finalizable[] = [];
  /** Those that are still listed, but need no finalizer any more. */
  private readonly excused = new Set<Finalizable>();

  get size(): number {
    return this.objects.length - this.excused.size;
  }

  add(object: Finalizable): void {
    if (object.mark & HAS_FINALIZER) {
      this.excused.delete(object);
      return;
    }
    this.objects.push(object);
    object.mark |= HAS_FINALIZER;
  }

  delete(object: Finalizable): void {
    if (object.mark & HAS_FINALIZER && this.excused.add(object).size > this.size) this.take(() => false, []);
  }

  list(): Finalizable[] {
    if (this.excused.size > 0) this.take(() => false, []);
    return this.objects.slice();
  }

  /** Moves those that pass a test to the end of a list. The test may throw, and so leave the rest for later. */
  take(test: (object: Finalizable) => boolean, taken: Finalizable[]): Finalizable[] {
    const { objects, excused } = this;
    let kept = 0;
    let index = 0;
    try {
      for (; index < objects.length; index++) {
        const object = objects[index];
        const isExcused = excused.size > 0 && excused.delete(object);
        if (!isExcused && !test(object)) {
          objects[kept++] = object;
          continue;
        }
        if (!isExcused) taken.push(object);
        object.mark &= ~HAS_FINALIZER;
      }
    } finally {
      while (index < objects.length) objects[kept++] = objects[index++];
      objects.length = kept;
    }
    return taken;
  }
}
