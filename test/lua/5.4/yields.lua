-- A yield passes through protected calls, metamethods and iterators.
-- Also: 5.3
local yield = coroutine.yield
local meta = {}
for event in ("add sub mul div mod pow unm idiv band bor bxor shl shr bnot concat len eq lt le index newindex call"):gmatch("%a+") do
  meta["__" .. event] = function() return (yield(event)) end
end
a, b = setmetatable({}, meta), setmetatable({}, meta)

-- Resumes with the replies in turn, then gives what was yielded and what was returned.
function drive(body, ...)
  local co, yielded = coroutine.create(body), {}
  local result = table.pack(coroutine.resume(co))
  while coroutine.status(co) ~= "dead" do
    yielded[#yielded + 1] = tostring(result[2])
    result = table.pack(coroutine.resume(co, (select(#yielded, ...))))
  end
  return table.concat(yielded, " "), table.unpack(result, 1, result.n)
end

cases [==[
drive(function() return a + 1, 1 - a, a * b, a / 2, a % 2, a ^ 2, -a, a // 2 end, 1, 2, 3, 4, 5, 6, 7, 8)
drive(function() return a & 1, a | 1, a ~ 1, a << 1, 1 >> a, ~a, #a end, 1, 2, 3, 4, 5, 6, 7)
drive(function() return "x" .. a .. "y" .. b .. "z" .. 1 end, "B", "A")
drive(function() return a == b, a ~= b, a < b, a >= b, a > 1, 2 <= a end, 1, 1, nil, false, 0, "")
drive(function() if a < b then return "then" elseif not (a <= b) then return "else if" end end, false, false)
drive(function() a.x = a.y a[1] = a[2] return a(), a:method(3) end, 1, 2, 3, 4, 5, function(_, n) return n end)
drive(function() local _ENV = a global = other return last end, 1, 2, 3)
drive(function() return pcall(coroutine.yield, "direct") end, "back")
drive(function() return pcall(function() error(coroutine.yield(1), 0) end) end, "after")
drive(function() return pcall(pcall, pcall, function() return coroutine.yield(1) + coroutine.yield(2) end) end, 3, 4)
drive(function() return xpcall(function() error(coroutine.yield(1), 0) end, string.upper) end, "handled")
drive(function() local s = "" for v in coroutine.yield, "next" do s = s .. v end return s end, "p", "q")
drive(function() return { coroutine.yield(1), k = coroutine.yield(2), coroutine.yield(3) } end, "a", "b", "c")
drive(function() for i = coroutine.yield(1), coroutine.yield(2) do coroutine.yield(i) end end, 7, 8)
drive(function() local f, big, z = 2.0, 1 << 62, -0.0 coroutine.yield(1) return f, big, z end)
drive(function() return table.concat(setmetatable({}, getmetatable(a)), "", 1, 1) end, "x")
drive(function() return load(coroutine.yield) end)
drive(function() package.preload.pausing = coroutine.yield return require "pausing" end)
drive(function() return coroutine.isyieldable(), pcall(coroutine.isyieldable) end)
drive(function() return (("a"):gsub(".", function() return tostring(coroutine.isyieldable()) end)) end)
drive(function() return (("ab"):gsub(".", coroutine.wrap(function() coroutine.yield("1") return "2" end))) end)
coroutine.isyieldable()
]==]
