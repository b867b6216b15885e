-- Frames, locals, upvalues and hooks.
-- Also: 5.3 5.1
local shared = "up"
function sample(a, b)
  local c = a + b
  do local _ = 0 end
  local info = debug.getinfo(1, "nSl")
  show(info.name, info.namewhat, info.what, info.short_src, info.currentline, info.linedefined, info.lastlinedefined)
  show(debug.getlocal(1, 1))
  show(debug.getlocal(1, 3))
  show(debug.setlocal(1, 3, "changed"), c)
  return shared
end
sample(1, 2)

local object = { method = function() return debug.getinfo(1, "n") end }
local alias = object.method
show(object:method(), object.method(), (alias()))

local function get() return shared end
show(debug.getupvalue(get, 1))
show(debug.setupvalue(get, 1, "new"), shared, debug.getinfo(get, "u").nups, debug.getupvalue(get, 2))
show(debug.getinfo(get, "L").activelines, debug.getinfo(get, "f").func == get, debug.getinfo(100))
show(debug.getinfo(print, "S").what, debug.getinfo(print, "S").short_src, debug.getinfo(1, "S").what)

local function walked(n)
  local sum = 0
  for i = 1, n do
    sum = sum + i
  end
  return sum
end

local function events(mask, f)
  local log = {}
  debug.sethook(function(event, line)
    if debug.getinfo(2, "f").func == f then log[#log + 1] = line or event end
  end, mask)
  f(2)
  debug.sethook()
  return table.concat(log, " ")
end
show(events("l", walked), events("cr", walked), (debug.gethook()))

local ticks = 0
debug.sethook(function() ticks = ticks + 1 end, "", 100)
show(select(2, debug.gethook()))
walked(5000)
debug.sethook()
show(ticks > 10)

local co = coroutine.create(function(x)
  local function inner()
    coroutine.yield()
    error("late")
  end
  inner()
  return x
end)
coroutine.resume(co, "argument")
show(debug.getinfo(co, 1, "l").currentline, debug.getlocal(co, 2, 1))
print(debug.traceback(co, "suspended"))
coroutine.resume(co)
print(debug.traceback(co))

cases [==[
debug.traceback({}), debug.traceback("m"):match("^m\nstack traceback:\n")
debug.getinfo(1, "X")
debug.getlocal(100, 1)
type(debug.getregistry()), debug.getregistry()._LOADED == package.loaded
debug.getmetatable(setmetatable({}, { __metatable = 1 }))
]==]
