-- What Lua 5.5 changes in the libraries and at run time.
function chain(length, callee)
  for _ = 1, length do callee = setmetatable({}, { __call = callee }) end
  return callee
end
function closer(action) return setmetatable({}, { __close = action }) end

cases [[
_VERSION
0.1, 0.1 + 0.2, 1 / 3, 1e15, 1e100, 2^53, 2^63, -0.0, 5e-324, math.pi, 1 / 0
1.1 .. "|" .. 1 / 3, string.format("%s", 2 / 3), table.concat { 0.1 * 3 }
local f = io.tmpfile(); f:write(1.0, " ", 1 / 3); f:seek "set"; return f:read "a"
table.create(10), #table.create(100, 100), table.create(0, 1000)
local t = table.create(2, 100); for i = 1, 300 do t[i], t["k" .. i] = i, i end; return #t, t.k300
table.create(-1)
table.create(1, 1 << 31)
table.create(0, (1 << 31) - 1)
table.create()
utf8.offset("aé€", 1)
utf8.offset("aé€", 3)
utf8.offset("aé€", 4)
utf8.offset("aé€", 5)
utf8.offset("aé€", 0, 5)
utf8.offset("\x80", -1)
collectgarbage("param", "pause"), collectgarbage("param", "stepmul"), collectgarbage("param", "stepsize")
collectgarbage("param", "minormul"), collectgarbage("param", "majorminor"), collectgarbage("param", "minormajor")
collectgarbage("param", "pause", 123), collectgarbage("param", "pause", 1 << 30), collectgarbage("param", "pause", 250)
collectgarbage("param", "other")
collectgarbage("setpause", 100)
{ chain(15, function(...) return select("#", ...), debug.getinfo(1, "t").extraargs end)() }
chain(16, print)()
local rep = chain(1, string.rep); rep()
error()
xpcall(error, function(e) return type(e) end)
xpcall(error, function() end, "x")
coroutine.resume(coroutine.create(error))
local n; do local _ <close> = closer(function(...) n = select("#", ...) end) end; return n
local seen; pcall(function() local _ <close> = closer(function(_, e) seen = e end); error() end); return seen
select("#", pairs {}), select("#", ipairs {})
local closed; for _ in pairs(setmetatable({}, { __pairs = function() return next, {}, nil, closer(function() closed = true end) end })) do end; return closed
local t = setmetatable({}, { __lt = function() return false end }); return t <= t
coroutine.close()
local closed; return coroutine.resume(coroutine.create(function() local _ <close> = closer(function() closed = true end); pcall(coroutine.close); error "on" end)), closed
coroutine.resume(coroutine.create(function() local _ <close> = closer(function() error(7) end); coroutine.close() end))
math.pow, math.cosh, math.log10, math.atan2, debug.setcstacklimit, math.frexp(8)
string.packsize("c9007199254740993i2"), string.packsize("!c9007199254740993i2")
string.packsize("c9223372036854775798c10")
string.pack("xxxxxxxxxx c9223372036854775798")
("x"):a_method_whose_name_is_longer_than_forty_bytes()
load("", "", "B")
load(string.dump(function(...t) return t[1] + {} end, true))(1)
load("return 1" .. (",1"):rep(254), "=x")
for i = 1, 1 do return (debug.getlocal(1, 1)), (debug.getlocal(1, 2)), (debug.getlocal(1, 3)) end
]]
