-- Global declarations, attributes before names, and read-only loop variables.
cases [[
global a, b = 1, 2; return a, b
global a = 3
global c, d, e = (function() return 1, 2 end)(); return c, d, e
global f1 = 1, 2, 3; return f1
flag = false; global flag = true
global <const> k = 1; return k
global function fact(n) return n < 2 and 1 or n * fact(n - 1) end; return fact(5)
global function fact() end
local a = "local"; do global a; a = "global" end; return a, _ENV.a
local z = 1; global z = z + 1; return z
local _ENV = {}; global x, y = 1, 2; return _ENV
local _ENV = setmetatable({}, { __index = function(_, key) return key end }); global x = 1
local _ENV = 1; global x = 1
global none; return x
global none; return function() y = 1 end
global <const> *; x = 1
global <const> *; global x; x = 1; return x
global x <close>
global x <other>
global _ENV, x; return x
goto past; global x; ::past:: x = 1
global = 5; return global, global * 2
local global = { global = 1 }; global.global = 2; return global
local <const> a, b = 1, {}; b = 1
local <close> a, b
for i = 1, 2 do i = 1 end
for key, value in pairs { 1 } do key = 1 end
for key, value in pairs { 1 } do value = 2; return key, value end
for i = 1, 2 do local i = i; i = i + 1; return i end
break
]]

local define = load "local _ENV, value = ...; global x = value; return x"
surprise("define", function(old) return define({ x = old }, 1) end, {}, {}, { false }, { 2 })
