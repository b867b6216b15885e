-- Parameters, varargs, tail calls and joined upvalues.
-- Also: 5.3
cases [==[
debug.getinfo(function(a, b, ...) end, "u")
debug.getlocal(function(a, b) local c end, 2), debug.getlocal(function(a, b) local c end, 3)
(function(...) debug.setlocal(1, -2, "set") return select(2, debug.getlocal(1, -1)), debug.getlocal(1, -3), ... end)("a", "b")
local function f() return debug.getinfo(1, "t").istailcall end local function g() return f() end return f(), g()
local a, b = 1, 2 local function f() return a end local function g() return b end debug.upvaluejoin(f, 1, g, 1) b = 3 return f(), debug.upvalueid(f, 1) == debug.upvalueid(g, 1)
setmetatable({}, { __index = function() return debug.getinfo(1, "n") end }).x
for name in function() return debug.getinfo(1, "n").name end do return name end
local co = coroutine.create(function() local function f() error("x") end local function g() return f() end g() end) coroutine.resume(co) return debug.traceback(co)
local function f(n) if n == 0 then coroutine.yield() end f(n - 1) end local co = coroutine.create(f) coroutine.resume(co, 50) return select(2, debug.traceback(co):gsub("\n", ""))
]==]
