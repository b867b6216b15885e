import type { Identifier, Options } from './luaparse-tree';

/** luaparse's notion of scope, which is not quite Lua's. It does nothing unless `scope` is set. */
export class Scopes {
  readonly globals = new Map<string, Identifier>();
  private readonly locals = new Map<string, boolean>();
  /** For each open scope, the names that it declares and whether each was a local before. */
  private readonly open: [string, boolean][][] = [];

  constructor(private readonly options: Options) {}

  enter(): void {
    if (!this.options.scope) return;
    this.open.push([]);
    this.options.onCreateScope?.();
  }

  leave(): void {
    if (!this.options.scope) return;
    for (const [name, wasLocal] of this.open.pop()?.reverse() ?? []) this.locals.set(name, wasLocal);
    this.options.onDestroyScope?.();
  }

  declare(name: string, node?: Identifier): void {
    if (!this.options.scope) return;
    this.options.onLocalDeclaration?.(name);
    this.bind(name, true);
    if (node) node.isLocal = true;
  }

  declareGlobal(node: Identifier): void {
    this.bind(node.name, false);
    this.use(node);
  }

  use(node: Identifier): Identifier {
    if (!this.options.scope) return node;
    node.isLocal = this.locals.get(node.name) ?? false;
    if (!node.isLocal && !this.globals.has(node.name)) this.globals.set(node.name, node);
    return node;
  }

  private bind(name: string, isLocal: boolean): void {
    this.open.at(-1)?.push([name, this.locals.get(name) ?? false]);
    this.locals.set(name, isLocal);
  }
}
