-- `...name`, with a table and without one.
cases [[
(function(...t) return t end)(1, nil, 3)
(function(...t) return t.n, t[0], t[1], t[2.0], t[2.5], t[3], t.x, t["1"], t[nil], t[0/0] end)("a", "b")
(function(...t) return t[1].x, t[t.n], t[2]() end)({ x = 1 }, function() return 2 end, 3)
(function(...t) t[1] = "new"; return ... end)(1, 2)
(function(...t) local first = ...; t[1] = 5; return first, (...) end)(1)
(function(...t) t.n = 4; return { ... }, select("#", ...) end)(1, 2)
(function(...t) t.n = 1; local a, b = ...; return a, b end)(1, 2)
(function(...t) (function() t.n = 0 end)(); return ... end)(1)
(function(...t) t.n = nil; return ... end)()
(function(...t) t.n = 1.0; return ... end)()
(function(...t) t.n = -1; return ... end)()
(function(...t) t.n = 1 << 30; return (...) end)()
(function(...t) t.n = 1 << 29; return (...) end)(7)
(function(...t) t.n = 1 << 29; return ... end)()
(function(...t) t.n = 2; setmetatable(t, { __index = error }); return ... end)()
(function(...t) local c <close> = nil; t[2] = 0; return ... end)(1, 2)
(function(..._ENV) return n end)(1, 2)
(function(a, ...) return debug.getlocal(1, 2) end)(1, 2)
function f(...t) t = 1 end
function f(...t, u) end
]]

surprise("read", function(key, ...t) return t[key], t.n end, { 1, "a" }, { 2, "a", "b" }, { "n" }, { 1.0, 4 })
surprise("spread", function(n, ...t) t.n = n; return select("#", ...), ... end, { 1, "a" }, { 3, "a" }, { 0 }, { "1" })
