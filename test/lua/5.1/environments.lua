-- Function environments and modules.
cases [==[
getfenv() == _G, getfenv(0) == _G, getfenv(1) == _G, getfenv(print) == _G
local function f() return x end return setfenv(f, { x = 1 }) == f, f(), getfenv(f)
local env = {} setfenv(1, env) y = 2 return env
local function sandbox() setfenv(2, { z = 3 }) end sandbox() return z
local function make() return function() return x end end setfenv(make, { x = "old" }) local f = make() setfenv(make, { x = "new" }) return f(), make()()
local function make() return function() return x end end local a, b = make(), make() setfenv(a, { x = 1 }) return a(), b()
coroutine.wrap(function() setfenv(0, { x = "thread" }) return loadstring("return x")(), x end)()
local function f() return x end setfenv(f, { x = 1 }) local s = 0 for i = 1, 2 * HOT do s = s + f() if i == HOT then setfenv(f, { x = 10 }) end end return s
local n, set, s = HOT, setfenv, 0 set(1, { x = 1 }) for i = 1, 2 * n do s = s + x if i == n then set(1, { x = 10 }) end end return s
setfenv(print, {})
setfenv(1, 2)
getfenv(100)
getfenv(-1)
local function f() return x end debug.setfenv(f, { x = 5 }) return f(), debug.getfenv(f), debug.getfenv(1)
local co = coroutine.create(function() end) debug.setfenv(co, { 1 }) return debug.getfenv(co)
debug.setfenv({}, {})
module("shapes.round") radius = 2 return _NAME, _PACKAGE, _M.radius, print
shapes.round.radius, package.loaded["shapes.round"] == shapes.round
module("open", package.seeall) function kind() return type(1) end return open.kind()
local m = {} package.seeall(m) return m.print == print
taken = 1 module("taken")
package.preload.old = function(...) module(...) value = 1 end return require("old").value, #package.loaders
(package.loadlib("./no-such-library.so", "init"))
]==]
