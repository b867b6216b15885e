-- `lua scaling.lua NAME SIZE` prints how many times longer ten times the input takes, once warm.
local name, size = ...
local work = {}

function work.append(n)
  local list = {}
  for i = 1, n do list[#list + 1] = i end
  return #list
end

function work.concatenate(n)
  local text = ""
  for _ = 1, n do text = text .. "x" end
  return (text .. "y"):find("y", 1, true) - 1
end

function work.delete(n)
  local map, count = {}, 0
  for i = 1, n do map["key" .. i] = i end
  for key in pairs(map) do map[key], count = nil, count + 1 end
  return count
end

function work.queue(n)
  local queue, head, tail = {}, 1, 0
  for i = 1, n do
    queue[tail + 1], queue[tail + 2], tail = i, i, tail + 2
    queue[head], head = nil, head + 1
  end
  return tail - head + 1
end

function work.gsub(n)
  return select(2, ("some words "):rep(n):gsub("(%w+) (%w+)", "%2 %1"))
end

function work.source(n)
  return assert(load("local n = 0\n" .. ("if n >= 0 then n = n + #{ 'a' } end\n"):rep(n) .. "return n"))()
end

-- Both sizes do the same total work, so that both pay their share of garbage collection.
local function secondsEach(n, rounds)
  local start = os.clock()
  for _ = 1, rounds do assert(work[name](n) == n) end
  return (os.clock() - start) / rounds
end

size = math.tointeger(tonumber(size))
secondsEach(size, 3)
local small = secondsEach(size, 20)
print(secondsEach(size * 10, 2) / small)
