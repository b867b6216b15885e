-- _ENV, load and dumped functions.
-- Also: 5.3
cases [==[
local _ENV = { x = 1 } y = x + 1 return _ENV
local function f(_ENV) return a end return f { a = 1 }, f { a = 2 }
local _ENV = nil return x
local env = {} load("a = 1 function f() b = 2 end f()", "=e", "t", env)() return env.a, env.b, a
load("return x", "=e", "t", nil)()
load("_ENV = { v = 1 } return v")(), v
load("return v", "=e", "t", setmetatable({}, { __index = function(_, k) return k .. "?" end }))()
load("return ...")(1, nil, 3)
local parts, i = { "return ", "1 ", "+ 2" }, 0 return load(function() i = i + 1 return parts[i] end)()
load(function() error("reader failed", 0) end)
load("return 1", "=e", "b")
load(string.dump(function() end), "=e", "t")
load(string.dump(function(a, ...) return a * 2, 1.5, "s\0", 1 << 62, ... end))(4, 5)
local up = 1 return type(load(string.dump(function() return up end))())
load(string.dump(function(n) return function() return n end end, true))(7)()
string.dump(print)
(load(string.dump(function() return 1 end):sub(1, -5)))
load(5 > 1)
xpcall(math.max, print, 1, 5)
assert(false, { code = 1 })
_VERSION, _G._G == _G, _ENV == _G
]==]
