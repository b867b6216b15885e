import { lstatSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { isAbsolute, join, resolve, sep } from 'node:path';
import { encodeUtf8 } from '@perilune/lexer/internal';
import { systemError } from '../host/errors';
import { fromHostText } from '../host/text';

/** Finds the file that a script names. `followsLast` is false to mean a symbolic link itself. */
export type Locator = (path: string, followsLast: boolean) => string | Buffer;

/** Symbolic links in one path, as on Linux. */
const MAX_LINKS = 40;

const SEPARATORS = sep === '/' ? /\// : /[\\/]/;

/** A path as Node takes it, which is as bytes if it is not valid UTF-8. */
export function systemPath(path: string): string | Buffer {
  const bytes = fromHostText(path);
  return bytes === encodeUtf8(path) ? path : Buffer.from(bytes, 'latin1');
}

function namesOf(path: string): string[] {
  return path.split(SEPARATORS).filter((name) => name !== '' && name !== '.');
}

/** Resolves paths a name at a time, so that nothing outside the root is even looked at. */
export function confineTo(root: string): Locator {
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory()) {
    throw new Error(`nodeHost: the root '${root}' is not a folder`);
  }
  const realRoot = realpathSync(root);
  const prefixes = [namesOf(realRoot), namesOf(resolve(root))];

  function belowRoot(absolute: string): string[] {
    const names = namesOf(absolute);
    const prefix = prefixes.find((known) => known.every((name, index) => names[index] === name));
    if (prefix === undefined) throw systemError('EACCES');
    return names.slice(prefix.length);
  }

  return (path, followsLast) => {
    const pending = isAbsolute(path) ? belowRoot(path) : namesOf(path);
    const reached: string[] = [];
    let links = 0;
    for (let name = pending.shift(); name !== undefined; name = pending.shift()) {
      if (name === '..') {
        if (reached.pop() === undefined) throw systemError('EACCES');
        continue;
      }
      const place = systemPath(join(realRoot, ...reached, name));
      const isLast = pending.length === 0;
      const status = isLast && !followsLast ? undefined : lstatSync(place, { throwIfNoEntry: !isLast });
      if (status?.isSymbolicLink()) {
        if (++links > MAX_LINKS) throw systemError('ELOOP');
        const target = readlinkSync(place);
        if (isAbsolute(target)) reached.length = 0;
        pending.unshift(...(isAbsolute(target) ? belowRoot(target) : namesOf(target)));
      } else {
        reached.push(name);
      }
    }
    // The root's own entry is in the folder above it.
    if (reached.length === 0 && !followsLast) throw systemError('EACCES');
    return systemPath(join(realRoot, ...reached));
  };
}
