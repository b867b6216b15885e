-- Raising and catching: values, levels and handlers.
-- Also: 5.3 5.1
cases [==[
error("plain")
error("bare", 0)
error()
error({ status = 404 })
error(true)
pcall(error, 7, 0)
local fault = {} return select(2, pcall(error, fault)) == fault
(loadstring or load)("local function f()\nerror('up', 2)\nend\nf()", "=job")()
pcall(error, "from a C function")
error("far", 50)
assert(1, 2, 3)
assert(false)
assert(nil, "why")
assert()
pcall()
pcall(nil)
pcall(pcall, error, "inner")
xpcall(function() return 1, 2 end, print)
xpcall(function() error("x") end, function(m) return m .. "!", "dropped" end)
xpcall(function() local t = nil return t.x end, function(m) return { m } end)
(xpcall(error, error))
xpcall(function() local secret = 42 error("x") end, function() return debug.getlocal(3, 1) end)
xpcall(function() pcall(error, "quiet") error("loud", 0) end, string.upper)
local log = {} pcall(function() log[1] = "kept" error() end) return log
]==]
