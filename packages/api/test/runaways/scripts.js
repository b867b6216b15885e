// Scripts that try to outrun a limit. The host gives them `take` (which does nothing), `keep` (which keeps its
// argument), `call` (which calls its argument and swallows any error), `each` (which calls its second
// argument), `give` (which returns a list) and `slow`.

const BIG = 'local big = ("x"):rep(2^22) ';
const DEEP = (body) => `local function down(n) if n > 0 then down(n - 1) else ${body} end end down(20000)`;
const FILL = (item) => `local t = {} for i = 1, math.huge do t[i] = ${item} end`;
const SPIN = 'local function spin() while true do end end ';

/** These never end. An instruction limit must stop each, and so must a time limit. */
export const SPINNING = {
  'while loop': 'while true do end',
  'goto loop': '::again:: goto again',
  'float loop': 'for i = 1, 1/0, 1e-300 do end',
  'tail calls': 'local function f() return f() end f()',
  'library iterator': 'for _ in math.abs, 1 do end',
  'tree of calls': 'local function f(n) if n > 0 then f(n - 1) f(n - 1) end end f(100)',
  'pcall around a loop': `${SPIN} while true do pcall(spin) end`,
  'message handler': `${SPIN} while true do xpcall(spin, spin) end`,
  'handlers that fail': 'local function f() xpcall(error, f) error() end while true do pcall(f) end',
  'stack overflows': 'local function f() pcall(f) pcall(f) end f()',
  coroutines: `${SPIN} while true do coroutine.resume(coroutine.create(spin)) end`,
  'library functions as coroutines':
    'for _ in coroutine.wrap(function() while true do coroutine.yield(1) end end) do end',
  __close: `${SPIN} local _ <close> = setmetatable({}, {__close = spin}) error()`,
  'coroutine.close': `${SPIN} local co = coroutine.create(function() local _ <close> = setmetatable({}, {__close = spin}) coroutine.yield() end) coroutine.resume(co) coroutine.close(co)`,
  __gc: `${SPIN} setmetatable({}, {__gc = spin}) collectgarbage()`,
  '__gc that revives':
    'local meta = {} function meta.__gc() setmetatable({}, meta) end meta.__gc() while true do collectgarbage() end',
  '__tostring of the error': `${SPIN} error(setmetatable({}, {__tostring = spin}))`,
  'callback whose error the host swallows': `${SPIN} while true do call(spin) end`,
  'backtracking pattern': 'string.find(("a"):rep(60), ("a*"):rep(30) .. "b")',
  'quadratic pattern': 'string.find(("("):rep(2^22), "%b()")',
  'plain search':
    'local s, p = ("a"):rep(2^22), ("a"):rep(2^10) .. "b" .. ("a"):rep(2^10) while true do s:find(p, 1, true) end',
  gsub: `${BIG} while true do big:gsub(".", "") end`,
  upper: `${BIG} while true do big:upper() end`,
  'utf8.len': `${BIG} while true do utf8.len(big) end`,
  'table.move': 'table.move({}, 1, math.maxinteger - 1, 2)',
  'table.insert with a false length':
    'table.insert(setmetatable({}, {__len = function() return 2^62 end}), 1, 1)',
  'table.sort with a false length':
    'table.sort(setmetatable({}, {__len = function() return 2^31 - 2 end, __index = rawlen, __newindex = rawequal}))',
  'table.concat of nothing':
    'table.concat(setmetatable({}, {__index = function() return "" end}), "", 1, math.maxinteger)',
  'table.unpack': 'while true do table.unpack({}, 1, 900000) end',
  'endless reader': 'while true do load(function() return " " end) end',
  'load of long text': 'local code = ("x=1 "):rep(20000) while true do load(code) end',
  'os.date': 'local format = ("%c"):rep(2^16) while true do os.date(format) end',
  print: `${BIG} while true do print(big) end`,
  'io.write': `${BIG} while true do io.write(big) end`,
  collections: 'local t = {} for i = 1, 50000 do t[i] = {} end while true do collectgarbage() end',
  'arguments of a host function': 'local t = {} for i = 1, 100000 do t[i] = i end while true do take(t) end',
  'text for a host function': 'local s = ("é"):rep(2^20) while true do take(s) end',
  'results of a host function': 'while true do give() end',
  'long module names': `${BIG} while true do pcall(require, big) end`,
  'tracebacks of a deep stack': DEEP('while true do debug.traceback() end'),
  'tracebacks with many globals':
    'for i = 1, 20000 do _G["g" .. i] = i end while true do debug.traceback() end',
  'argument errors with many globals':
    'for i = 1, 20000 do _G["g" .. i] = i end local f = ipairs({}) while true do pcall(f) end',
  'error levels in a deep stack': DEEP('while true do pcall(error, "x", 19000) end'),
  tonumber: 'local s = ("1"):rep(2^22) while true do tonumber(s) end',
};

/** In these one instruction takes long, so only a time limit stops them soon. */
export const SLOW = {
  'comparing long strings': `${BIG} local a, b = big .. "a", big .. "b" while true do local _ = a < b, a == b end`,
  'long keys': `${BIG} local t = {} for i = 1, 4 do t[big .. i] = i end local k = big .. 5 while true do local _ = t[k] end`,
  'arithmetic on long strings': 'local s = (" "):rep(2^22) .. "1" while true do local _ = s + 1 end',
  'next over a cleared table':
    'local t = {} for i = 1, 2^20 do t[i] = 1 end for i = 1, 2^20 - 1 do t[i] = nil end while true do next(t) end',
  'colliding keys':
    'local t, s = {}, ("x"):rep(20000) for i = 1000, 1500 do t[s .. i] = 1 end s = s .. 9999 while true do local _ = t[s] end',
  'chains of __index':
    'local t = {} for i = 1, 1990 do t = setmetatable({}, {__index = t}) end while true do local _ = t.x end',
  'long lists of arguments':
    'local function f(...) while true do select("#", ...) end end f(table.unpack({}, 1, 500000))',
  'slow host function': 'while true do slow() end',
};

const LEFTOVER = 'do local a, b, c, d, s = 1, 2, 3, 4, big() end';
const AGAIN = 'if n < 190 then go() end';

/** These put many times the limit where only JavaScript would hold it. One with "5.1" in its name is for that dialect. */
const HIDING = {
  'dead registers of a deep stack': `local function go() ${LEFTOVER} ${AGAIN} end go()`,
  'dead registers of coroutines': `for i = 1, 200 do kept[i] = coroutine.wrap(function() ${LEFTOVER} coroutine.yield() end) kept[i]() end`,
  'the tails of lists of results': 'for i = 200, 5, -1 do table.unpack({ [i] = big() }, 1, i) end',
  'replaced lists of searchers': `local function go() package.searchers = { type, function() ${AGAIN} end, big = big() } require "x" end pcall(go)`,
  'a field that os.time has read': `local function go()
    os.time(setmetatable({}, {
      __index = function(_, key) return key == "isdst" and big() or 1 end,
      __newindex = function(t, key) if next(t) then ${AGAIN} error() end rawset(t, key, 1) end }))
    end pcall(go)`,
  'the keys of table.foreach in 5.1': `local function go() local t = { [{ big() }] = 1 } table.foreach(t, function(key) t[key] = nil key = nil ${AGAIN} return 1 end) end go()`,
  'replaced modules in 5.1': `local G, go = _G
    local function declare() package.loaded.m = { big() } module("m", function(m) m = nil ${AGAIN} end) end
    function go() G.setfenv(declare, G) declare() end go()`,
  'chunks that a profile has seen called': `for i = 1, 200 do
      local callee = load("return function() return 1 end, '" .. big() .. "'", "=x")()
      kept[i] = load("return function(f) return f() + " .. i .. " end")()
      for _ = 1, 100 do kept[i](callee) end
    end`,
};

/** The memory limit must stop each. */
export const GROWING = {
  numbers: FILL('i + 0.5'),
  tables: FILL('{}'),
  closures: FILL('function() return i end'),
  'short strings': FILL('"k" .. i'),
  'wide integers': FILL('i << 54'),
  'hash keys': 'local t = {} for i = 1, math.huge do t[-i] = i end',
  'fields of loaded code': FILL('load("return {f" .. i .. " = 1, pad = ...}")(("x"):rep(2^15) .. i)'),
  'linked list': 'local list while true do list = {list} end',
  'chain of upvalues': 'local f while true do local g = f f = function() return g end end',
  'suspended coroutines': FILL('coroutine.wrap(coroutine.yield)'),
  'deep coroutines': `local function down(n) if n > 0 then down(n - 1) else coroutine.yield() end end ${FILL('coroutine.wrap(down) t[i](50000)')}`,
  'wide frames': `local function f() local ${Array.from({ length: 190 }, (_, index) => `v${index}`)} = 1 f() return v189 end f()`,
  'growing arguments': 'local function f(...) f(1, ...) end f(table.unpack({}, 1, 100000))',
  doubling: 'local s = "x" while true do s = s .. s end',
  appending: 'local s = "" while true do s = s .. ("x"):rep(2^18) end',
  'copies of a long string': `${BIG} ${FILL('big .. i')}`,
  'one long concatenation': `${BIG} local s = ${Array(100).fill('big').join(' .. ')} return s:byte(-1)`,
  'slices of long strings': FILL('(("x"):rep(2^20) .. i):sub(-2^17)'),
  'iterators over long strings': FILL('(("x"):rep(2^20) .. i):gmatch("y")'),
  'string.rep': 'return ("x"):rep(2^30)',
  'string.rep with a separator': 'return (""):rep(2^28, "x")',
  'string.format': `${BIG} return ("%s"):rep(100):format(${Array(100).fill('big')})`,
  'format widths':
    'local t = {} for i = 1, 900000 do t[i] = 1 end return ("%99d"):rep(#t):format(table.unpack(t))',
  '%q': 'local s = ("\\127" .. ("x"):rep(99)):rep(2^17) return ("%q%q%q"):format(s, s, s)',
  'gsub that multiplies': `${BIG} return big:sub(1, 1000):gsub(".", {x = big})`,
  'gsub with captures': `${BIG} return big:gsub(".+", ("%0"):rep(1000))`,
  captures: `${BIG} return ("a" .. big):match(("(."):rep(32) .. "+" .. (")"):rep(32))`,
  'string.pack': 'return string.pack("c2000000000", "")',
  'table.concat': `${BIG} local t = {} for i = 1, 1000 do t[i] = big end return table.concat(t)`,
  'table.move of copies': 'table.move(setmetatable({}, {__index = type}), 1, 2^40, 1, {})',
  'table.pack': FILL('table.pack(table.unpack({}, 1, 900000))'),
  warn: `${BIG} warn(${Array(100).fill('big')})`,
  'error messages': `${BIG} ${FILL('select(2, pcall(load("error(...)", "=" .. i), big)) t[i]:byte(-1)')}`,
  tracebacks: `${BIG} ${FILL('load("return (debug.traceback(...))", "=" .. i)(big) t[i]:byte(-1)')}`,
  'names of types': `${BIG} local meta = {__name = big} ${FILL('tostring(setmetatable({}, meta)) t[i]:byte(-1)')}`,
  'load of huge text': 'return load(("x=1 "):rep(2^22))',
  'loaded functions': `local code = ("x=1 "):rep(2000) ${FILL('load(code)')}`,
  'reader of huge text': `${BIG} return load(function() return big end)`,
  'objects that wait for __gc': `collectgarbage("stop") local meta = {__gc = function(o) kept = {kept, o} end} while true do setmetatable({}, meta) end`,
  'with the collector stopped': `collectgarbage("stop") ${FILL('{}')}`,
  'inside pcall': `while true do pcall(function() ${FILL('{}')} end) end`,
  'inside __gc': `setmetatable({}, {__gc = function() ${FILL('{}')} end}) collectgarbage()`,
  'inside a callback whose error the host swallows': `call(function() ${FILL('{}')} end) return 1`,
  'values of weak keys': `local weak = setmetatable({}, {__mode = "k"}) ${FILL('{} weak[t[i]] = ("x"):rep(9999) .. i')}`,
  'behind handles that the host keeps':
    'for i = 1, math.huge do local s = ("x"):rep(2^20) .. i keep(function() return s end) end',
  'results of a host function': FILL('give()'),
  'arguments of nested host functions':
    'local t = {} for i = 1, 5e5 do t[i] = i end local function f() each(t, f) end f()',
  'text for nested host functions': 'local s = ("é"):rep(2^21) local function f() each(s, f) end f()',
  'reasons of nested searchers': `${BIG} package.searchers = {function() return big:upper() end, function() require "x" end} require "x"`,
  'sources of loaded functions': FILL('load("local a_name_that_is_long --" .. ("x"):rep(2^20), "=x")'),
  'sources of constants': FILL(
    '{load("return [[" .. ("k"):rep(99) .. i .. "]] --" .. ("x"):rep(2^20), "=x")(), ("x"):rep(2^17) .. i}',
  ),
  'equal strings in nested library calls':
    'local s = ("x"):rep(2^21) local function f(n) local pad = ("y"):rep(2^17) .. n ;(s .. "y"):gsub("^.", function() f(n + 1) end) return pad end f(1)',
  'one string in a million results':
    'local s, t = ("é"):rep(2^19), {} for i = 1, 1e6 do t[i] = s end return t',
  'one byte in a million results': 'local t = {} for i = 1, 2^21 do t[i] = "\\255" end return t',
  'one string in a million arguments':
    'local s, t = ("é"):rep(2^19), {} for i = 1, 1e6 do t[i] = s end pcall(take, t)',
  'one string in an error value': `${BIG} local t = {} for i = 1, 5e4 do t[i] = {[big] = 1} end error(t)`,
  'a long name in a traceback': `local function f(n) if n > 0 then f(n - 1) end ${FILL('{}')} end _G[("f"):rep(2^24)] = f f(30)`,
  'results whose keys look like indexes': `local t = {} for i = 1, 6e4 do t[i] = {["1000"] = 1} end take(t) ${FILL('{}')}`,
  ...Object.fromEntries(
    Object.entries(HIDING).map(([name, code]) => [
      name,
      `local n = 0 local function big() n = n + 1 local s = ("x"):rep(2^21) .. n s:byte() return s end
      local kept = {} do ${code} end ${FILL('big()')}`,
    ]),
  ),
};
