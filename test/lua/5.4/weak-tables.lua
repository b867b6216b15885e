-- Weak keys and values.
-- Also: 5.3 5.1
cases [==[
function weak(mode, fill) local t = setmetatable({}, { __mode = mode }) fill(t) return t end
function size(t) collectgarbage() collectgarbage() local n = 0 for _ in pairs(t) do n = n + 1 end return n end
kept = {}
size(weak("v", function(t) t[1], t.x, t.y, t[{}] = {}, {}, kept, kept end))
size(weak("k", function(t) t[{}], t[kept], t.x = 1, {}, {} end))
size(weak("kv", function(t) t[{}], t[kept], t[1] = kept, {}, kept end))
size(weak("kv", function(t) t[("k"):rep(50)], t[1], t[2] = ("v"):rep(50), 1.5, true end))
size(weak("v", function(t) t[1], t[2] = function() return t end, coroutine.create(function() end) end))
size(weak("v", function(t) local a, b = {}, {} a.b, b.a, t[1] = b, a, a end))
size(weak("k", function(t) local key = {} t[key] = { key } end))
size(weak("k", function(t) local key = kept for _ = 1, 100 do t[key] = {} key = t[key] end end))
size(weak("v", function(t) local o = {} t[1] = o holder = function() return o end end))
size(weak("v", function(t) holder = coroutine.wrap(function() local o = {} t[1] = o coroutine.yield() return o end) holder() end))
function noted(t) local o = {} t[#t + 1] = o return o end
size(weak("v", function(t) holder = coroutine.create(function() coroutine.yield(noted(t)) end) coroutine.resume(holder) end))
size(weak("v", function(t) holder = coroutine.wrap(function() coroutine.yield(1, 2, 3, 4, 5, noted(t)) end) holder() end))
local t = weak("v", function(t) t[1] = {} end) while t[1] do local _ = { {}, {} } end return "cleared"
local t, m = { {} }, {} setmetatable(t, m) m.__mode = "v" return size(t)
collectgarbage() local a = collectgarbage("count") holder = {} for i = 1, 20000 do holder[i] = {} end local b = collectgarbage("count") holder = nil collectgarbage() return b > a + 300, collectgarbage("count") < b - 300
collectgarbage("stop"), collectgarbage("restart"), collectgarbage("collect")
local old = collectgarbage("setpause", 160) return collectgarbage("setpause", old)
pcall(collectgarbage, "incremental") repeat until collectgarbage("step") return "a cycle ended"
collectgarbage("sideways")
]==]
