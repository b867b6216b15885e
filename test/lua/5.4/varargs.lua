-- Variable arguments, nils among them, and long lists.
-- Also: 5.3 5.1
cases [==[
spread = table.unpack or unpack function count(...) return select("#", ...) end
count(), count(nil), count(nil, nil), count(spread({}, 1, 4))
select(2, "a", "b", "c")
select(-1, "a", "b", "c")
select(4, "a", "b", "c")
select(0, "a")
select(-3, "a")
select("x")
(function(a, b, ...) return a, b, count(...), ... end)(1)
(function(a, ...) local x, y = ... return y, x, (...) end)(1, 2, 3, 4)
(function(...) return { ..., "end" }, { "start", ... } end)(1, 2)
(function(...) return ... + 1, ... .. "" end)(1, 2)
count(spread({}, 1, 5000)), select(5000, ("x"):rep(5000):byte(1, -1))
local function grow(n, ...) if n == 0 then return count(...) end return grow(n - 1, n, ...) end return grow(600)
local function reverse(a, ...) if a then local r = { reverse(...) } r[#r + 1] = a return spread(r) end end return reverse(1, 2, 3)
pcall(function(...) return ... end, nil, 1, nil)
function bad() return ... end
]==]
