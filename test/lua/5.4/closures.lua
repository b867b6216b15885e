-- Upvalues: sharing, and a fresh variable for each turn of a loop.
-- Also: 5.3 5.1
cases [==[
function all(fs) local r = {} for i, f in ipairs(fs) do r[i] = f() end return r end
local fs = {} for i = 1, 3 do fs[i] = function() i = i + 10 return i end end return all(fs), all(fs)
local fs = {} for k, v in ipairs { "a", "b" } do fs[k] = function() return k .. v end end return all(fs)
local fs, i = {}, 0 while i < 3 do i = i + 1 local j = i fs[i] = function() return i * 10 + j end end return all(fs)
local fs, i = {}, 0 repeat i = i + 1 local j = i fs[i] = function() return j end until j == 3 return all(fs)
local f for i = 1, 9 do local x = i * 2 f = function() return x end if i == 2 then break end end local y = 0 return f()
local n = 0 local function up() n = n + 1 end local function get() return n end up() up() n = n * 5 return get()
local function outer(a) return function(b) return function() a = a + b return a end end end local m = outer(1) return m(1)(), m(10)()
local f pcall(function() local x = "kept" f = function() return x end error() end) return f()
local function f(n) if n == 0 then return f end return f(n - 1) end return f(3) == f
local f = function() return f end return f()
local x = 1 local function change() x = 2 return 0 end local before = x change() return before, x
local get local co = coroutine.wrap(function() local x = 1 get = function() return x end coroutine.yield() x = 2 end) co() local a = get() co() return a, get()
local function id(...) return ... end local function f(x) return id(function() return x end) end local a, b = f(1), f(2) return a(), b()
]==]
