-- What 5.4 added to the libraries.
cases [==[
math.randomseed(42) return math.random(0), math.random(0), math.random()
math.randomseed(1, 2) return math.random(100), math.random(-5, 5), math.random(math.mininteger, math.maxinteger)
("%q|%q|%q"):format(1 / 0, -1 / 0, 0 / 0)
("%p|%p"):format(1, nil), ("%p"):format(_G) == ("%p"):format(_G), ("%p"):format({}) == ("%p"):format(_G)
("%10q"):format("x")
local r = {} for w in ("one two three"):gmatch("%a+", 5) do r[#r + 1] = w end return r
utf8.len("\u{7FFFFFFF}", 1, -1, true), utf8.codepoint("\u{D800}", 1, 1, true)
"0x10" + 0, "3" // "2", "1.0" + 1, "3" | 4, getmetatable("").__add("1", 2)
"1.5" | 0
"a" & 1
coroutine.isyieldable(coroutine.create(print))
debug.getuservalue(io.stdout, 2)
require "string"
]==]
