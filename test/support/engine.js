/**
 * What the chunks (`{ name, source }`) print when one unsandboxed state runs them in turn.
 * An error that escapes ends the text, so that a comparison also shows what came before it.
 * If it `isChecked`, generated code asserts what was inferred of it, and a wrong inference throws.
 */
export async function engineOutput(chunks, { version, jit, isChecked = false }) {
  const { Lua } = await import('@perilune/api');
  const { nodeHost } = await import('@perilune/api/node');
  const { checkInferences } = await import('@perilune/vm/internal');
  const problems = new Set();
  if (isChecked) checkInferences((problem) => problems.add(problem));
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
  checkInferences(undefined);
  if (problems.size > 0) throw new Error([...problems].slice(0, 10).join('\n'));
  return output;
}
