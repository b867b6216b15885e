/** C Lua's `LUA_IDSIZE`, less the terminating zero. */
const MAX_LENGTH = 59;

/**
 * A chunk name (a byte string) as messages show it: `=label` as the label, `@file` as the file, and source
 * text as `[string "first line..."]`. Lua 5.1 cuts files and text shorter.
 */
export function shortChunkName(chunkName: string, version?: string): string {
  const old = version === '5.1';
  const head = chunkName.slice(0, MAX_LENGTH + 1).split('\0', 1)[0];
  if (head[0] === '=') return head.slice(1);
  if (head[0] === '@') {
    const file = chunkName.split('\0', 1)[0].slice(1);
    if (file.length <= (old ? 52 : MAX_LENGTH)) return file;
    return `...${file.slice(old ? -52 : 3 - MAX_LENGTH)}`;
  }
  const line = head.split(old ? /[\n\r]/ : '\n', 1)[0];
  const whole = line === head && line.length <= (old ? 43 : 44);
  return `[string "${whole ? line : `${line.slice(0, old ? 43 : 45)}...`}"]`;
}
