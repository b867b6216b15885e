/** Thrown for a value or a text that cannot be converted. `cjson` raises the message, and `cjson.safe` returns it. */
export class Problem {
  constructor(readonly message: string) {}
}
