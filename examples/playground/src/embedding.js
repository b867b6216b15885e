/** What would end or change a template literal, or the `<script>` element that it may be pasted into. */
const NEEDS_BACKSLASH = /[\\`]|\$(?=\{)|(?<=<)(?:\/|!)/g;

/** What would not survive being shown and copied. Tabs and line feeds do. */
const INVISIBLE = /(?![\t\n])[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;

function templateOf(text) {
  const escaped = text
    .replace(NEEDS_BACKSLASH, '\\$&')
    .replace(INVISIBLE, (character) => `\\u{${character.codePointAt(0).toString(16)}}`);
  return `\`${escaped}\``;
}

/** A JavaScript module that runs the program. */
export function embeddingOf({ source, version }) {
  return `import { formatError, Lua } from 'perilune';

const source = ${templateOf(source)};

// The script is sandboxed, and may run for 10 seconds.
const vm = new Lua({
  version: '${version}',
  limits: { time: 10_000 },
});
const result = vm.tryEval(source, { name: 'main.lua' });
if (result.ok) console.log(result.values);
else console.error(formatError(result.error));
`;
}
