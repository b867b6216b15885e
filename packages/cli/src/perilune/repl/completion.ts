import { INDEX, LuaFunction, metafield, Table, type Value } from '@perilune/vm/internal';

const KEYWORDS =
  'and break do else elseif end false for function goto if in local nil not or repeat return then true until while'.split(
    ' ',
  );

export function isName(key: Value): key is string {
  return typeof key === 'string' && /^[A-Za-z_]\w*$/.test(key) && !KEYWORDS.includes(key);
}

/** The tables that indexing a value looks in. An `__index` function is not called. */
function tablesBehind(value: Value): Table[] {
  const tables = new Set<Table>();
  let link = value instanceof Table ? value : metafield(value, INDEX);
  for (; link instanceof Table && !tables.has(link); link = metafield(link, INDEX)) tables.add(link);
  return [...tables];
}

function lookUp(value: Value, name: string): Value {
  return tablesBehind(value)
    .map((table) => table.get(name))
    .find((found) => found !== undefined);
}

/** The ways to finish the dotted name at the end of a line, and that name. */
export function complete(globals: Table, line: string): [string[], string] {
  const [typed, path, stem] = /((?:[A-Za-z_]\w*[.:])*)(\w*)$/.exec(line) as RegExpExecArray;
  const owner = path.split(/[.:]/).slice(0, -1).reduce(lookUp, globals);
  const names = new Set(path === '' ? KEYWORDS : []);
  for (const table of tablesBehind(owner)) {
    for (const [key, value] of table.entries()) {
      if (isName(key) && (!path.endsWith(':') || value instanceof LuaFunction)) names.add(key);
    }
  }
  const matches = [...names].filter((name) => name.startsWith(stem));
  return [matches.sort().map((name) => path + name), typed];
}
