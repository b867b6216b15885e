-- Where 5.3 is not 5.4.
cases [==[
local k <const> = 1
"10" + 1, "10" // 3, "0x10" * 1, -"2", "3" | 4, "3.0" & 1
"1.5" | 0
"a" & 1
getmetatable("").__add, coroutine.close, warn
local m = { __lt = function(a, b) return a[1] < b[1] end } local a, b = setmetatable({ 1 }, m), setmetatable({ 2 }, m) return a <= b, a >= b
local r = {} for i = "1", "2" do r[#r + 1] = i end return r
for _ in next, {}, nil, "no closing value" do end
math.random(0)
select("#", require "string"), select("#", io.lines())
collectgarbage("generational")
(function() setmetatable({}, { __gc = function() error("late", 0) end }) end)() collectgarbage()
local old = tostring tostring = function() return "through tostring" end print(1) tostring = old
]==]
