import { formatError, Lua } from '@perilune/api';

const LIMITS = { instructions: 10_000_000, time: 5000, memory: 32 * 2 ** 20 };

// The state's limits do not cover what the host does or keeps for a script, so these do.
const MAX_TOOL_CALLS = 20;
const MAX_OUTPUT = 4000;

/**
 * Runs an untrusted script in a state of its own, in which it can call `tools.NAME(arguments)`.
 * Gives what its author needs to go on: the results or a readable error, the output, and the tools it called.
 */
export async function runScript(source, tools, { signal, limits = LIMITS } = {}) {
  const calls = [];
  let output = '';
  const stdout = (text) => {
    output += text.slice(0, MAX_OUTPUT - output.length);
  };
  const lua = new Lua({ limits, stdout, stderr: stdout });

  // Tools stop their work when the script has ended, for whatever reason.
  const ended = new AbortController();
  for (const [name, tool] of Object.entries(tools)) {
    lua.set(['tools', name], (input = {}) => {
      if (calls.length === MAX_TOOL_CALLS) throw new Error(`a script may call tools ${MAX_TOOL_CALLS} times`);
      calls.push(name);
      return tool(input, ended.signal);
    });
  }

  try {
    const { ok, values, error } = await lua.tryEvalAsync(source, { name: 'script', signal });
    return ok ? { ok, values, output, calls } : { ok, error: formatError(error), output, calls };
  } finally {
    ended.abort();
  }
}
