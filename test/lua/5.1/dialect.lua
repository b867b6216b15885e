-- Where 5.1 is not 5.4.
cases [==[
x = 7 // 2
x = 1 & 2
x = ~1
x = 1 << 2
local goto = 1 return goto
::label::
local k <const> = 1
x = 1;;
while true do break x = 1 end
local _ENV = { type = 1 } return type(type)
"\x41", "\z", "\q", "\u{41}", "\65"
"\300"
loadstring("f\n(1)", "=s")
10 / 2, 2^53 + 1, 9007199254740993, 1e15, 123456789012345, 0xffffffffff, 3 % 0
local zero = tonumber("0") return -zero, zero * -1, 1 / -zero
local r = {} for i = "1", "2" do r[#r + 1] = i end return r
for i = 1, "x" do end
local t = {} t[2^53], t[1e300] = 1, 2 return t
(function(...) return arg end)(1, nil, 3)
(function(a, ...) return arg.n end)(1)
(function(...) local first = ... return arg end)(1)
local m = { __lt = function(a, b) return a[1] < b[1] end } local a, b = setmetatable({ 1 }, m), setmetatable({ 2 }, m) return a <= b, a >= b
local ran = false setmetatable({}, { __gc = function() ran = true end }) collectgarbage() return ran
local function depth(n) if n == 0 then return 0 end return 1 + depth(n - 1) end return depth(15000)
local function endless() return 1 + endless() end return select(2, pcall(endless)):match("stack overflow")
math.type, math.maxinteger, math.tointeger, table.pack, table.unpack, table.move, rawlen, string.pack, package.searchers, coroutine.isyieldable
("a\0b"):find("%z"), ("a\0b"):match("%Z+"), ("a\0b"):gsub("[%z]", "0")
("abcd"):sub(1.9, 3.2), ("x"):rep(2.7)
]==]
