import { indentWithTab } from '@codemirror/commands';
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from '@codemirror/language';
import { lua } from '@codemirror/legacy-modes/mode/lua';
import { setDiagnostics } from '@codemirror/lint';
import { keymap } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { basicSetup, EditorView } from 'codemirror';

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
      StreamLanguage.define(lua),
      syntaxHighlighting(colours),
      theme,
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-label': 'Lua source' }),
      EditorView.updateListener.of((update) => update.docChanged && onChange()),
    ],
  });
  const clamp = (offset) => Math.min(offset, view.state.doc.length);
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
    underline(errors) {
      const diagnostics = errors.map(({ start, end, message, hint }) => ({
        from: start,
        to: end,
        severity: 'error',
        message: hint ? `${message}\n${hint}` : message,
      }));
      view.dispatch(setDiagnostics(view.state, diagnostics));
    },
  };
}
