/** Characters gathered before each write. */
const BATCH_SIZE = 1 << 16;

interface Container {
  /** Undefined for an array. */
  readonly keys: string[] | undefined;
  readonly values: unknown[];
  next: number;
}

/**
 * Writes plain data as one line of JSON. `JSON.stringify` would overflow the stack on the tree of a long
 * chain, and the longest string on that of a large file.
 */
export function writeJson(root: object, write: (text: string) => void): void {
  const open: Container[] = [];
  let text = '';
  const begin = (value: unknown): void => {
    if (typeof value !== 'object' || value === null) {
      text += JSON.stringify(value) ?? 'null';
    } else if (Array.isArray(value)) {
      text += '[';
      open.push({ keys: undefined, values: value, next: 0 });
    } else {
      text += '{';
      open.push({ keys: Object.keys(value), values: Object.values(value), next: 0 });
    }
  };
  begin(root);
  while (open.length > 0) {
    const container = open[open.length - 1];
    const { keys, values } = container;
    const index = container.next++;
    if (index === values.length) {
      text += keys ? '}' : ']';
      open.pop();
    } else {
      text += `${index > 0 ? ',' : ''}${keys ? `${JSON.stringify(keys[index])}:` : ''}`;
      begin(values[index]);
    }
    if (text.length >= BATCH_SIZE) {
      write(text);
      text = '';
    }
  }
  write(`${text}\n`);
}
