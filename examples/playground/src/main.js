import { compile } from '@perilune/compiler';
import { disassemble } from '@perilune/compiler/bytecode';
import { parse } from '@perilune/parser';
import { element } from './dom.js';
import { createEditor } from './editor.js';
import { embeddingOf } from './embedding.js';
import { createRunner } from './runner.js';
import { SAMPLES } from './samples.js';
import { fragmentOf, programIn } from './share.js';
import { drawTree } from './tree.js';

const TYPING_PAUSE_MS = 150;
const DEFAULT_VERSION = '5.4';
const STORAGE_KEY = 'perilune-playground';

const page = Object.fromEntries(Array.from(document.querySelectorAll('[id]'), (node) => [node.id, node]));
const tabs = [...document.querySelectorAll('[role=tab]')];
const pending = document.createDocumentFragment();
let pause;
/** The program that was last run, with its `failure` if it failed at a line. */
let ran;
/** The program that the page's address holds, if any. */
let shared;

const current = () => ({ source: editor.source, version: page.version.value });
const isCurrent = (program) => program?.source === editor.source && program.version === page.version.value;

const editor = createEditor(page.editor, () => {
  clearTimeout(pause);
  pause = setTimeout(refresh, TYPING_PAUSE_MS);
});

const runner = createRunner({
  onText(text, style) {
    if (!pending.hasChildNodes()) requestAnimationFrame(flushOutput);
    pending.append(style ? element('span', style, text) : text);
  },
  onEnd(outcome, milliseconds, failure) {
    const time =
      milliseconds < 1000 ? `${milliseconds.toFixed(1)} ms` : `${(milliseconds / 1000).toFixed(2)} s`;
    flushOutput();
    report(page.status, `${outcome} after ${time}`, outcome === 'Failed' ? 'error' : '');
    page.stop.disabled = true;
    if (!failure?.line || !isCurrent(ran)) return;
    ran.failure = failure;
    refresh();
    editor.reveal(failure.line);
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
  const { source, version } = current();
  const chunk = parse(source, { version, recover: true, comments: false });
  const [error] = chunk.errors;
  const failure = isCurrent(ran) ? ran.failure : undefined;
  editor.underline(chunk.errors, failure);
  if (error)
    report(
      page.problems,
      `Line ${error.line}: ${error.message}${error.hint ? ` (${error.hint})` : ''}`,
      'error',
    );
  else if (failure) report(page.problems, `Line ${failure.line}: ${failure.message}`, 'error');
  else report(page.problems, 'No syntax errors', '');
  if (!page.ast.hidden) page.ast.replaceChildren(drawTree(chunk, editor.select));
  if (!page.bytecode.hidden) page.bytecode.replaceChildren(listing(source, version));
  if (!page.embed.hidden) page.embedding.textContent = embeddingOf({ source, version });
  page.reference.href = `https://www.lua.org/manual/${version}/`;
  page.reference.textContent = `Lua ${version} reference`;
  page.sample.value = Object.keys(SAMPLES).find((name) => SAMPLES[name] === source) ?? '';
  // To look at a shared program does not replace one's own. Once it is edited, its address is out of date.
  if (isCurrent(shared)) return;
  if (shared) history.replaceState(null, '', location.pathname + location.search);
  shared = undefined;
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
  ran = current();
  page.output.replaceChildren();
  page.stop.disabled = false;
  report(page.status, 'Running…', 'busy');
  show(page['output-tab']);
}

function open({ source, version }) {
  editor.source = source;
  page.version.value = version;
  page.version.value ||= DEFAULT_VERSION;
}

/** Opens the program in the page's address, if there is one. It waits to be run, as it may be anyone's. */
function openShared() {
  const program = programIn(location.hash);
  if (program === undefined) return false;
  runner.stop();
  open(program);
  shared = current();
  page.output.replaceChildren();
  report(page.status, 'This program came with the link. Press Run to run it.', '');
  show(page['output-tab']);
  return true;
}

/** A browser may refuse its clipboard. */
async function copy(text, done, refused) {
  try {
    await navigator.clipboard.writeText(text);
    report(page.status, done, '');
  } catch {
    report(page.status, refused, '');
  }
}

function share() {
  refresh();
  shared = current();
  history.replaceState(null, '', fragmentOf(shared));
  copy(location.href, 'Copied a link to this program', 'The address of this page now holds the program');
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
page.share.onclick = share;
page.copy.onclick = () =>
  copy(embeddingOf(current()), 'Copied the JavaScript', 'The browser does not let this page copy');
page.version.onchange = refresh;
page.sample.onchange = () => {
  editor.source = SAMPLES[page.sample.value];
  run();
};
addEventListener('keydown', runOnShortcut, { capture: true });
addEventListener('hashchange', openShared);

if (!openShared()) {
  const saved = stored();
  open(saved ?? { source: Object.values(SAMPLES)[0], version: DEFAULT_VERSION });
  if (saved) show(page['output-tab']);
  else run();
}
