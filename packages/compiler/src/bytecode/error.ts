/** Bytecode that is damaged, foreign, or breaks a rule that the virtual machine relies on. */
export class BytecodeError extends Error {
  override readonly name = 'BytecodeError';
  /** The cause alone, such as `truncated chunk`. */
  readonly reason: string;

  constructor(reason: string) {
    super(`bad binary format (${reason})`);
    this.reason = reason;
  }
}
