/**
 * What the chunks (`{ name, source }`) print when one unsandboxed state runs them in turn.
 * An error that escapes ends the text, so that a comparison also shows what came before it.
 */
export async function engineOutput(chunks, { version, jit }) {
  const { Lua } = await import('@perilune/api');
  const { nodeHost } = await import('@perilune/api/node');
  let output = '';
  const stdout = (text) => {
    output += text;
  };
  const state = new Lua({ version, jit, sandbox: false, host: nodeHost(), stdout });
  try {
    for (const { name, source } of chunks) state.eval(new TextEncoder().encode(source), { name });
  } catch (error) {
    output += `uncaught ${error.stack}\n`;
  }
  state.close();
  return output;
}
