/** C Lua's `LUA_IDSIZE`: the room for a chunk name in a message, with a terminating zero. */
const ID_SIZE = 60;

/**
 * A chunk name (a byte string) as messages show it: `=label` as the label, `@file` as the file, and source
 * text as `[string "first line..."]`. Lua 5.1 cuts files and text shorter, and has a `size` of 80 in its
 * syntax errors.
 */
export function shortChunkName(chunkName: string, version?: string, size = ID_SIZE): string {
  const old = version === '5.1';
  const head = chunkName.slice(0, size).split('\0', 1)[0];
  if (head[0] === '=') return head.slice(1);
  if (head[0] === '@') {
    const file = chunkName.split('\0', 1)[0].slice(1);
    const room = old ? size - 8 : size - 1;
    return file.length <= room ? file : `...${file.slice(old ? -room : 3 - room)}`;
  }
  const line = head.split(old ? /[\n\r]/ : '\n', 1)[0];
  const room = size - (old ? 17 : 15);
  const whole = line === head && (old ? line.length <= room : line.length < room);
  return `[string "${whole ? line : `${line.slice(0, room)}...`}"]`;
}
