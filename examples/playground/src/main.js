import { compile } from '@perilune/compiler';
import { disassemble } from '@perilune/compiler/bytecode';
import { parse } from '@perilune/parser';
import { element } from './dom.js';
import { createEditor } from './editor.js';
import { createRunner } from './runner.js';
import { SAMPLES } from './samples.js';
import { drawTree } from './tree.js';

const TYPING_PAUSE_MS = 150;
const STORAGE_KEY = 'perilune-playground';

const page = Object.fromEntries(Array.from(document.querySelectorAll('[id]'), (node) => [node.id, node]));
const tabs = [...document.querySelectorAll('[role=tab]')];
const pending = document.createDocumentFragment();
let pause;

const editor = createEditor(page.editor, () => {
  clearTimeout(pause);
  pause = setTimeout(refresh, TYPING_PAUSE_MS);
});

const runner = createRunner({
  onText(text, style) {
    if (!pending.hasChildNodes()) requestAnimationFrame(flushOutput);
    pending.append(style ? element('span', style, text) : text);
  },
  onEnd(outcome, milliseconds) {
    const time =
      milliseconds < 1000 ? `${milliseconds.toFixed(1)} ms` : `${(milliseconds / 1000).toFixed(2)} s`;
    flushOutput();
    report(page.status, `${outcome} after ${time}`, outcome === 'Failed' ? 'error' : '');
    page.stop.disabled = true;
  },
});

function report(status, text, style) {
  status.textContent = text;
  status.title = text;
  status.className = `status ${style}`;
}

function flushOutput() {
  const { output } = page;
  const isFollowing = output.scrollHeight - output.scrollTop - output.clientHeight < 40;
  output.append(pending);
  output.normalize();
  if (isFollowing) output.scrollTop = output.scrollHeight;
}

function listing(source, version) {
  try {
    return disassemble(compile(source, { version, name: '@main.lua' }), { full: true });
  } catch (error) {
    return element('span', 'error', `${error.message}\n${error.codeFrame?.() ?? ''}`);
  }
}

/** Brings all that depends on the program up to date, but for its output. */
function refresh() {
  const [source, version] = [editor.source, page.version.value];
  const chunk = parse(source, { version, recover: true, comments: false });
  const [error] = chunk.errors;
  editor.underline(chunk.errors);
  if (error)
    report(
      page.problems,
      `Line ${error.line}: ${error.message}${error.hint ? ` (${error.hint})` : ''}`,
      'error',
    );
  else report(page.problems, 'No syntax errors', '');
  if (!page.ast.hidden) page.ast.replaceChildren(drawTree(chunk, editor.select));
  if (!page.bytecode.hidden) page.bytecode.replaceChildren(listing(source, version));
  page.sample.value = Object.keys(SAMPLES).find((name) => SAMPLES[name] === source) ?? '';
  stored({ source, version });
}

/** Saves the program if given one, and gives what is saved. A browser may refuse both. */
function stored(program) {
  try {
    if (program) localStorage.setItem(STORAGE_KEY, JSON.stringify(program));
    return JSON.parse(localStorage.getItem(STORAGE_KEY));
  } catch {
    return null;
  }
}

function show(chosen) {
  for (const tab of tabs) {
    tab.ariaSelected = String(tab === chosen);
    page[tab.getAttribute('aria-controls')].hidden = tab !== chosen;
  }
  refresh();
}

function run() {
  runner.run(editor.source, page.version.value);
  page.output.replaceChildren();
  page.stop.disabled = false;
  report(page.status, 'Running…', 'busy');
  show(page['output-tab']);
}

function runOnShortcut(event) {
  if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  event.stopPropagation();
  run();
}

for (const name of Object.keys(SAMPLES)) page.sample.add(new Option(name));
for (const tab of tabs) tab.onclick = () => show(tab);
page.run.onclick = run;
page.stop.onclick = () => runner.stop();
page.version.onchange = refresh;
page.sample.onchange = () => {
  editor.source = SAMPLES[page.sample.value];
  run();
};
addEventListener('keydown', runOnShortcut, { capture: true });

const saved = stored();
editor.source = saved?.source ?? Object.values(SAMPLES)[0];
page.version.value = saved?.version ?? '5.4';
if (saved) show(page['output-tab']);
else run();
