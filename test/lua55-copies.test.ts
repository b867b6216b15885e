import { Lua } from '@perilune/api';
import { expect, test } from 'vitest';

const SETUP = `
  collectgarbage('param', 'stepmul', 400)
  global *
  global step = coroutine.wrap(function(...rest)
    for index = 1, rest.n do
      rest[index] = rest[index] * 2
      coroutine.yield(...)
    end
  end)
  step(1, 2)`;

test.each(['off', 'always'])('a fork and a snapshot of Lua 5.5 go on from the same place, jit %s', (jit) => {
  const lua = new Lua({ version: '5.5', jit });
  lua.eval(SETUP);
  for (const copy of [lua.fork(), Lua.restore(lua.snapshot(), { jit })]) {
    expect(copy.eval("return _VERSION, collectgarbage('param', 'stepmul'), step()")).toEqual([
      'Lua 5.5',
      400,
      2,
      4,
    ]);
  }
});
