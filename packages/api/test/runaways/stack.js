// Runs Lua with little of JavaScript's stack, and prints what went wrong. Arguments: `recursion` or `edge`, and the tier.

import { compile, Lua } from '@perilune/api';

const [mode, jit] = process.argv.slice(2);
const problems = [];

const RECURSIONS = {
  plain: 'local function f(n) if n == 0 then return 0 end return 1 + f(n - 1) end f(2e4)',
  varargs:
    'local function f(n, ...) if n == 0 then return 0 end return 1 + f(n - 1, ...) end f(5e3, table.unpack({}, 1, 30))',
  pcall: 'local function f(n) if n > 0 then assert(pcall(f, n - 1)) end end f(5e3)',
  index: 'local _ = setmetatable({}, {__index = function(t, n) return n == 0 or t[n - 1] end})[5e3]',
  call: 'setmetatable({}, {__call = function(t, n) if n == 0 then return 0 end return 1 + t(n - 1) end})(5e3)',
  gsub: 'local function f(n) if n > 0 then ("a"):gsub(".", function() f(n - 1) end) end end f(190)',
  coroutines: 'local function f(n) if n > 0 then coroutine.wrap(f)(n - 1) end end f(190)',
  host: 'local function f(n) if n > 0 then host(f, n - 1) end end f(190)',
  nesting: 'assert(load("return " .. ("{"):rep(190) .. ("}"):rep(190)))',
};

function recurse() {
  for (const [name, code] of Object.entries(RECURSIONS)) {
    const { error } = new Lua({ jit, globals: { host: (callee, depth) => void callee(depth) } }).tryEval(
      code,
    );
    if (error) problems.push(`${name}: ${error.message}`);
  }
}

const LIBRARY = `
  shared = {}
  function work(n)
    local sum = 0
    for i = 1, n do
      local object = {a = i, b = 1, c = 1, d = 1}
      object.e, object["k" .. i] = 1, 1
      shared[i * 1.5], shared["key" .. i], shared[{}] = i, i, i
      sum = sum + object.a + coroutine.wrap(function() coroutine.yield(object.e) end)()
    end
    return sum
  end
  function check()
    for key, value in pairs(shared) do assert(shared[key] == value, "a key is lost") end
    assert(({})[0] == nil and coroutine.status((coroutine.running())) == "running" and select(2, coroutine.running()))
    assert(work(12) == 90)
  end`;

/** Calls `action` with about so many bytes less than all of the stack. */
function nearEdge(bytes, action) {
  let isDone = false;
  const spend = (...padding) => padding.length;
  const room = new Array(bytes >> 3).fill(0);
  const dive = () => {
    try {
      dive();
    } catch {}
    if (isDone) return;
    spend(...room);
    isDone = true;
    action();
  };
  dive();
}

function overflowEverywhere() {
  let overflows = 0;
  let successes = 0;
  for (let bytes = 0; successes < 10 && bytes < 2 ** 17; bytes += bytes < 9000 ? 40 : 2000) {
    // A new chunk each time, so that preparing it and generating its code overflow too.
    const template = new Lua({ jit, preload: compile(LIBRARY) });
    const tenant = template.fork();
    const work = tenant.get('work');
    let isFinished = false;
    nearEdge(bytes, () => {
      work(12);
      isFinished = true;
    });
    if (isFinished) successes++;
    else overflows++;
    for (const vm of [tenant, template.fork()]) {
      const { error } = vm.tryEval('check()', { limits: { instructions: 1e5 } });
      if (error) problems.push(`${bytes}: ${error.message}`);
    }
    tenant.fork();
  }
  if (overflows === 0 || successes === 0) problems.push(`${overflows} overflows, ${successes} successes`);
}

if (mode === 'recursion') recurse();
else overflowEverywhere();
console.log(JSON.stringify(problems));
