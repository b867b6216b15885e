-- The debug library sees and changes hot code.
-- Also: 5.3 5.1
local function slot(name)
  local i = 1
  while debug.getlocal(3, i) ~= name do i = i + 1 end
  return i
end
local function peek(name) return (select(2, debug.getlocal(2, slot(name)))) end
local function poke(name, value) debug.setlocal(2, slot(name), value) end

local function accumulate()
  local count, half, unused = 0, 0.0, "never read"
  for i = 1, 2 * HOT do
    count, half = count + 1, half + 0.5
    if i == HOT then
      show(peek "count", peek "half", peek "i", peek "unused")
      poke("count", 0.25)
      poke("half", "7")
    end
  end
  return count, half
end
show(accumulate())

local constant = 1
local function read() return constant end
local sum = 0
for i = 1, 2 * HOT do
  sum = sum + read()
  if i == HOT then debug.setupvalue(read, 1, 1000) end
end
show(sum, constant)

local lines = {}
for i = 1, HOT + 2 do
  if i == HOT then
    debug.sethook(function(_, line) lines[#lines + 1] = line end, "l")
  end
  sum = read()
end
debug.sethook()
show(table.concat(lines, " "))

local calls = 0
debug.sethook(function() if debug.getinfo(2, "f").func == read then calls = calls + 1 end end, "c")
for _ = 1, HOT do read() end
debug.sethook()
show(calls)

show(pcall(function()
  debug.sethook(function() debug.sethook() error("stopped", 0) end, "", 100000)
  while true do end
end))

local function leaf(i)
  if i == HOT then error("at last") end
  return i
end
local function branch(i) return leaf(i) + 1 end
local co = coroutine.create(function() for i = 1, HOT do branch(i) end end)
show(coroutine.resume(co))
print(debug.traceback(co))
show(debug.getlocal(co, 2, 1))

local weak = setmetatable({}, { __mode = "v" })
for i = 1, HOT do
  local held = { i }
  weak[1] = held
  if i == HOT then
    collectgarbage()
    show(weak[1], held == weak[1])
  end
end
