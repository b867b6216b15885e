-- Coroutines: generators, a pipeline, and a scheduler with channels.
local scale = tonumber((...)) or 1

local function tree(low, high)
  if low > high then return nil end
  local middle = math.floor((low + high) / 2)
  return { value = middle, left = tree(low, middle - 1), right = tree(middle + 1, high) }
end

local function inOrder(root)
  local function visit(node)
    if not node then return end
    visit(node.left)
    coroutine.yield(node.value)
    visit(node.right)
  end
  return coroutine.wrap(function() visit(root) end)
end

local function withoutMultiples(n, source)
  return coroutine.wrap(function()
    for value in source do
      if value % n ~= 0 then coroutine.yield(value) end
    end
  end)
end

local ready = {}
local function spawn(body) ready[#ready + 1] = coroutine.create(body) end

local function runAll()
  while #ready > 0 do
    local batch = ready
    ready = {}
    for _, task in ipairs(batch) do
      assert(coroutine.resume(task))
      if coroutine.status(task) ~= "dead" then ready[#ready + 1] = task end
    end
  end
end

local function send(channel, value)
  while #channel >= 2 do coroutine.yield() end
  table.insert(channel, value)
end

local function receive(channel)
  while #channel == 0 do coroutine.yield() end
  return table.remove(channel, 1)
end

local root, total = tree(1, 5000), 0
for round = 1, math.ceil(140 * scale) do
  for value in withoutMultiples(5, withoutMultiples(3, inOrder(root))) do total = total + value end
  for worker = 1, 50 do
    local channel = {}
    spawn(function() for i = 1, 100 do send(channel, i * worker + round) end end)
    spawn(function()
      for _ = 1, 100 do
        local value = receive(channel)
        total = total + value
      end
    end)
  end
  runAll()
  total = total % 1000003
end
print(total)
