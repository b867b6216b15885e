/** What the libraries may reach outside Lua. Text has one character per byte. */
export interface Host {
  readonly stdout?: { write(bytes: string): void };
  readonly stderr?: { write(bytes: string): void };
}
