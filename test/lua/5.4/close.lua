-- Constants and to-be-closed variables.
function closer(name, fault)
  return setmetatable({}, {
    __close = function(_, reason)
      print("  closing " .. name .. " with " .. describe(reason))
      if fault then error(fault, 0) end
    end,
  })
end

cases [==[
local k <const> = 5 return k + 1, (function() return k end)()
local k <const> = 5 k = 6
local k <const> = {} return function() k = 1 end
local k <close> = nil k = 1
local k <other> = 1
local a <close>, b <close> = nil, nil
local a <close> = 42
local a <close>, b = false, 1 local c <close> = nil return b
local a <close> = closer "a" local b <close> = closer "b" return 1, 2, 3
local a <close> = closer "a" return print("  the call comes first")
local a <close> = closer "a" error("boom", 0)
local a <close> = closer "a" local b <close> = closer("b", "from b") error("boom", 0)
local a <close> = closer("a", "from a") return "lost"
for i = 1, 3 do local a <close> = closer(i) if i == 2 then break end end
do local a <close> = closer "a" goto out end ::out:: return "after"
local n = 0 repeat local a <close> = closer(n) n = n + 1 until n == 2
for _ in next, { 1, 2 }, nil, closer "loop" do return "early" end
for _ in next, {}, nil, closer "loop" do end
for _ in next, {}, nil, 5 do end
local x = 1 local a <close> = setmetatable({}, { __close = function() x = 2 end }) return x
local a <close> = closer "a" getmetatable(a).__close = nil
local co = coroutine.create(function() local a <close> = closer "a" coroutine.yield() end) coroutine.resume(co) return coroutine.close(co), coroutine.status(co)
local co = coroutine.create(function() local a <close> = closer("a", "bad") coroutine.yield() end) coroutine.resume(co) return coroutine.close(co)
local co = coroutine.create(function() local a <close> = closer "a" error("boom", 0) end) show(coroutine.resume(co)) return coroutine.close(co)
coroutine.wrap(function() local a <close> = closer "a" error("boom", 0) end)()
coroutine.close(coroutine.running())
pause = setmetatable({}, { __close = function() coroutine.yield("closing") end })
local f = coroutine.wrap(function(...) local a <close> = pause return ... end) return f(1, 2), f()
local f = coroutine.wrap(function() return pcall(function() local a <close> = pause error("boom", 0) end) end) return f(), f()
local n = 0 local c = setmetatable({}, { __close = function() n = n + 1 end }) for _ = 1, HOT do local a <close> = c end return n
local kept do local f <close> = io.tmpfile() kept = f end return io.type(kept)
]==]
