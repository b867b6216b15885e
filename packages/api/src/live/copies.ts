// The arrays, objects, maps and bytes that were made from a script's values to be stored in live ones. Each has a
// private field to say so: a `WeakSet` of millions stalls both its own growth and JavaScript's collector.

import { Adopter } from '../values/reference';

class Stamp extends Adopter {
  readonly #owner: Copies;

  constructor(copy: object, owner: Copies) {
    super(copy);
    this.#owner = owner;
  }

  static read(object: object): Copies | undefined {
    return #owner in object ? object.#owner : undefined;
  }
}

export class Copies {
  /** The copy must be new. */
  add(copy: object): void {
    new Stamp(copy, this);
  }

  has(object: object): boolean {
    return Stamp.read(object) === this;
  }
}
