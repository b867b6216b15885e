-- __gc: order, resurrection and weak tables.
-- Also: 5.3
cases [==[
function drop(finalizer, object) setmetatable(object or {}, { __gc = finalizer }) end
collectgarbage("stop") return collectgarbage("isrunning")
local log = {} for i = 1, 3 do drop(function() log[#log + 1] = i end) end collectgarbage() return log
local back drop(function(o) back = o end, { child = { 1 } }) collectgarbage() return back
local n = 0 drop(function(o) n = n + 1 saved = o end) collectgarbage() saved = nil collectgarbage() return n
local n = 0 local function again(o) n = n + 1 if n < 3 then drop(again, o) end end drop(again) for _ = 1, 5 do collectgarbage() end return n
local m, ran = {}, false ;(function() setmetatable({}, m) end)() m.__gc = function() ran = true end collectgarbage() return ran
local ran = false local held = setmetatable({}, { __gc = function() ran = true end }) collectgarbage() return ran, type(held)
values, keys = setmetatable({}, { __mode = "v" }), setmetatable({}, { __mode = "k" })
(function() local o = {} values[1], keys[o] = o, "note" drop(function(o) seen = { value = values[1], key = keys[o] } end, o) end)()
collectgarbage() collectgarbage() return seen, next(keys)
collectgarbage("restart") return collectgarbage("isrunning"), math.type(collectgarbage("count"))
local done = false drop(function() done = true end) repeat local _ = {} until done return done
]==]
