import { indentWithTab } from '@codemirror/commands';
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from '@codemirror/language';
import { lua } from '@codemirror/legacy-modes/mode/lua';
import { setDiagnostics } from '@codemirror/lint';
import { keymap } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { basicSetup, EditorView } from 'codemirror';

/** CodeMirror's Lua, and 5.5's `global` where it begins a declaration. */
const language = StreamLanguage.define({
  ...lua,
  token(stream, state) {
    const style = lua.token(stream, state);
    const isDeclaration =
      stream.current() === 'global' &&
      stream.match(/^\s+(?!(?:and|or|then|do|end|in)\b)[\w*]|^\s*<const>/, false);
    return style === 'variable' && isDeclaration ? 'keyword' : style;
  },
});

const colours = HighlightStyle.define([
  { tag: tags.keyword, color: 'var(--keyword)' },
  { tag: tags.string, color: 'var(--good)' },
  { tag: tags.number, color: 'var(--number)' },
  { tag: tags.comment, color: 'var(--muted)', fontStyle: 'italic' },
  { tag: tags.standard(tags.variableName), color: 'var(--accent)' },
]);

const theme = EditorView.theme({
  '&': { height: '100%' },
  '&.cm-focused': { outline: 'none' },
  '.cm-scroller': { font: 'var(--code)' },
  '.cm-content': { padding: '12px 0' },
  '.cm-cursor': { borderColor: 'var(--text)' },
  '.cm-gutters': { paddingLeft: '8px', border: 'none', background: 'var(--panel)', color: 'var(--muted)' },
  '.cm-activeLine': { background: 'var(--wash)' },
  '.cm-line:has(.cm-failure)': { background: 'var(--failure)', boxShadow: 'inset 2px 0 var(--bad)' },
  '.cm-activeLineGutter': { background: 'none', color: 'var(--text)' },
  '.cm-selectionBackground': { background: 'var(--selection) !important' },
  '.cm-tooltip, .cm-panels': { borderColor: 'var(--line)', background: 'var(--page)', color: 'var(--text)' },
});

export function createEditor(parent, onChange) {
  const view = new EditorView({
    parent,
    extensions: [
      basicSetup,
      keymap.of([indentWithTab]),
      language,
      syntaxHighlighting(colours),
      theme,
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-label': 'Lua source' }),
      EditorView.updateListener.of((update) => update.docChanged && onChange()),
    ],
  });
  const clamp = (offset) => Math.min(offset, view.state.doc.length);
  // A message can name any line.
  const lineAt = (line) => view.state.doc.line(Math.min(line, view.state.doc.lines));
  return {
    get source() {
      return view.state.doc.toString();
    },
    set source(insert) {
      view.dispatch({
        changes: { from: 0, to: view.state.doc.length, insert },
        selection: { anchor: 0 },
        scrollIntoView: true,
      });
    },
    select({ start, end }) {
      view.dispatch({ selection: { anchor: clamp(end), head: clamp(start) }, scrollIntoView: true });
    },
    reveal(line) {
      view.dispatch({ effects: EditorView.scrollIntoView(lineAt(line).from, { y: 'nearest', yMargin: 40 }) });
    },
    /** Marks syntax errors, and the line at which a run failed. */
    underline(errors, failure) {
      const diagnostics = errors.map(({ start, end, message, hint }) => ({
        from: start,
        to: end,
        severity: 'error',
        message: hint ? `${message}\n${hint}` : message,
      }));
      if (failure) {
        const { from, to, text } = lineAt(failure.line);
        const indentation = text.length - text.trimStart().length;
        const { message } = failure;
        diagnostics.push({
          from: from + indentation,
          to,
          severity: 'error',
          message,
          markClass: 'cm-failure',
        });
      }
      view.dispatch(setDiagnostics(view.state, diagnostics));
    },
  };
}
