import { type State, Table } from '@perilune/vm';
import type { NativeFunction } from '@perilune/vm/internal';
import type { Library } from '../core/library';
import { DefinedLibrary } from './defined-library';
import { type FunctionBody, setFunctions, sharedFunction } from './functions';
import { mistake, namedFunctions, requireDefinition, requireName } from './guards';
import { DefinedType, type UserdataType } from './userdata';

/** What {@link defineLibrary} takes. Snapshots store the names of its functions, helpers and types. */
export interface LibraryDefinition {
  /** The global that `openLibraries` gives it. Under `modules` it goes by its key. */
  readonly name: string;
  /** The functions in its table. */
  readonly functions?: Readonly<Record<string, FunctionBody>> | undefined;
  /** The other bodies that it passes to `newFunction`. A snapshot refuses one that is not listed. */
  readonly helpers?: Readonly<Record<string, FunctionBody>> | undefined;
  /** Its kinds of userdata. A snapshot refuses one that is not listed. */
  readonly types?: readonly UserdataType<unknown>[] | undefined;
  /** Runs in each state once the functions are in the table, to add the rest. */
  readonly open?: ((table: Table) => void) | undefined;
}

class CheckedLibrary extends DefinedLibrary implements Library {
  readonly name: string;
  private readonly functions: [string, FunctionBody][];
  private readonly open: LibraryDefinition['open'];

  constructor({ name, functions, helpers, types = [], open }: LibraryDefinition) {
    super();
    this.name = name;
    this.open = open;
    this.functions = namedFunctions('functions', functions);
    for (const [key, body] of [...this.functions, ...namedFunctions('helpers', helpers)]) {
      this.list(this.bodies, key, body);
    }
    if (!Array.isArray(types)) throw mistake('types', 'an array', types);
    for (const type of types) {
      if (!(type instanceof DefinedType)) throw mistake('an item of types', 'what defineType gives', type);
      this.list(this.types, type.name, type);
      for (const [key, body] of type.methods) this.list(this.bodies, `${type.name}:${key}`, body);
      for (const [key, body] of type.meta) this.list(this.bodies, `${type.name}.${key}`, body);
    }
  }

  /** None: a template holds only as many as a shape does, and the sandbox has no say over these. */
  members(): Record<string, never> {
    return {};
  }

  install(_state: State, table: Table): void {
    this.fill(table);
  }

  newTable(): Table {
    return this.fill(new Table());
  }

  functionOf(body: FunctionBody): NativeFunction {
    return sharedFunction(body);
  }

  private fill(table: Table): Table {
    setFunctions(table, this.functions);
    this.open?.(table);
    return table;
  }

  private list<Part>(parts: Map<string, Part>, name: string, part: Part): void {
    if (parts.has(name)) throw new Error(`the library ${this.name} lists '${name}' twice`);
    parts.set(name, part);
  }
}

/** Describes a library once, for the `modules` option or `openLibraries` of any number of states. */
export function defineLibrary(definition: LibraryDefinition): Library {
  requireDefinition('a library', definition, ['name', 'functions', 'helpers', 'types'], ['open']);
  requireName('the name of a library', definition.name);
  return new CheckedLibrary(definition);
}
