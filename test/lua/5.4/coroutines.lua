-- Passing values, statuses and errors.
-- Also: 5.3 5.1
cases [==[
create, resume, yield, status, wrap = coroutine.create, coroutine.resume, coroutine.yield, coroutine.status, coroutine.wrap
co = create(function(...) local got = { yield(...) } yield() return got, nil end)
status(co), resume(co, 1, nil, 3)
status(co), resume(co, "a", "b")
resume(co)
status(co), resume(co)
local outer outer = create(function() return status(outer), select(2, resume(create(function() return status(outer), resume(outer) end))) end) return resume(outer)
resume(create(function() return resume((coroutine.running())) end))
local co = create(function() error({ code = 1 }) end) local ok, e = resume(co) return ok, e, status(co)
resume(create(function() local t return t.x end))
wrap(function() error("inner") end)()
local f = wrap(function() end) f() f()
coroutine.running()
local co = coroutine.create(function() return coroutine.status((coroutine.running())) end) return coroutine.resume(co)
yield(1)
create(1)
resume({})
local function down(n) if n == 0 then return yield("bottom") end return 1 + down(n - 1) end local f = wrap(down) return f(5000), f(0)
local function nest(n) if n == 0 then return 0 end return 1 + wrap(nest)(n - 1) end return nest(100)
local f = wrap(function() for i = 1, HOT do yield(i, i / 2) end end) local s = 0 for a, b in f do s = s + a + b end return s
local all, s = {}, 0 for i = 1, 2000 do all[i] = wrap(function() return yield() + i end) all[i]() end for i = 1, 2000 do s = s + all[i](1) end return s
resume(create(function() table.sort({ 2, 1 }, function() yield() end) end))
resume(create(function() ("a"):gsub(".", function() yield() end) end))
resume(create(function() return tostring(setmetatable({}, { __tostring = function() yield() end })) end))
]==]
