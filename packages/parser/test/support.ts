import { spawnSync } from 'node:child_process';
import { childrenOf, ParseError, parse, walk } from '@perilune/parser';
import { expect } from 'vitest';

export const VERSIONS = ['5.1', '5.3', '5.4'] as const;

/** The error of a source, as `line: message`, or 'ok'. */
export function verdict(source, options = {}) {
  try {
    parse(source, options);
    return 'ok';
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    return `${error.line}: ${error.messageBytes}`;
  }
}

const LOAD_EACH = `
  for size in io.lines() do
    local source = size + 0 > 0 and io.read(size + 0) or ""
    local _, message = (loadstring or load)(source, "=")
    io.write(message and message:sub(2) or "ok", "\\0")
  end`;

const commandOf = (version) => (version === 'luajit' ? version : `lua${version}`);

export function hasLua(version) {
  return spawnSync(commandOf(version), ['-v']).status === 0;
}

/** What C Lua says of each byte string, in the form of {@link verdict}. */
export function verdictsOfC(sources, version) {
  const input = Buffer.from(sources.map((source) => `${source.length}\n${source}`).join(''), 'latin1');
  const { stdout } = spawnSync(commandOf(version), ['-e', LOAD_EACH], { input, maxBuffer: 2 ** 30 });
  return stdout.toString('latin1').split('\0').slice(0, -1);
}

/** A tree as text, without its positions, comments and spelling. */
export function shape(tree) {
  return JSON.stringify(tree, (key, value) =>
    /^(start|end|raw)$|Start$|omments$/.test(key) ? undefined : value,
  );
}

/** Checks that children lie inside their parent, in order, and that each comment has one owner. */
export function expectWellFormed(chunk) {
  let attached = 0;
  walk(chunk, (node) => {
    let offset = node.start;
    for (const child of [...childrenOf(node), { start: node.end, end: node.end }]) {
      if (child.start < offset) expect.fail(`ranges overlap in the ${node.type} at ${node.start}`);
      offset = child.end;
    }
    for (const list of [node.leadingComments, node.trailingComments, node.innerComments]) {
      attached += list?.length ?? 0;
    }
  });
  expect(attached).toBe(chunk.comments.length);
}
