/**
 * Decisions read from a list of numbers. fast-check makes and shrinks the list; zero, which is also what an
 * exhausted list gives, takes the first and simplest option, so a smaller list is a smaller program.
 */
export class Choices {
  #numbers;
  #next = 0;

  constructor(numbers) {
    this.#numbers = numbers;
  }

  below(limit) {
    return (this.#numbers[this.#next++] ?? 0) % limit;
  }

  oneIn(odds) {
    return this.below(odds) === odds - 1;
  }

  pick(options) {
    return options[this.below(options.length)];
  }

  /** Calls one of the functions. Options that do not apply may be given as `false`. */
  among(...options) {
    return this.pick(options.filter(Boolean))();
  }

  several(least, most, make) {
    return Array.from({ length: least + this.below(most - least + 1) }, make);
  }
}
