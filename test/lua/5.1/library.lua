-- Functions that later versions dropped or changed.
cases [==[
unpack({ 1, 2, 3 }, 2)
loadstring("return 1 + ...")(2), loadstring("x =", "name")
loadstring(string.dump(function(a) return a * 2 end))(4)
local parts = { "1", "return " } return load(function() return table.remove(parts) end)()
load("return 1")
type(gcinfo()), gcinfo() % 1, _VERSION
type(newproxy()), getmetatable(newproxy(false)), getmetatable(newproxy(true))
local p = newproxy(true) getmetatable(p).__len = function() return 7 end return #p, #newproxy(p)
newproxy({})
local ran = false ;(function() getmetatable(newproxy(true)).__gc = function() ran = true end end)() collectgarbage() return ran
table.getn({ 1, 2, n = 5 }), table.maxn({ 1, [7.5] = 2, x = 3 }), table.maxn({})
table.setn({}, 1)
local sum = 0 table.foreach({ 1, a = 2 }, function(_, v) sum = sum + v end) return sum, table.foreach({ a = 1 }, function(k) return k end)
table.foreachi({ "a", "b", "c" }, function(i, v) if i == 2 then return v end end)
math.pow(2, 10), math.log10(1000), math.ldexp(0.75, 4), math.ldexp(1, -1074), math.mod(-7, 3), math.atan2(1, -1)
math.frexp(12)
math.frexp(0)
math.frexp(5e-324)
math.sinh(1), math.cosh(1), math.tanh(1)
local r = {} for w in string.gfind("a b", "%a") do r[#r + 1] = w end return r
string.format("%s %d %x", 1e15, -3.9, 255.5), string.lower("AB"), string.reverse("ab"), string.match("k=v", "=(.)"), string.gsub("aa", "a", "b")
local f = io.tmpfile() f:write("line") f:seek("set") return f:read("l")
error(42)
assert(false, {})
print(1, nil, "text", 2^53)
]==]
