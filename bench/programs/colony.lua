-- A game simulation: entities with inheritance, state machines, path finding and an event log.
local scale = tonumber((...)) or 1
local SIZE = 40
local STEPS = { { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } }

local seed = 5
local function random(n)
  seed = (seed * 1103 + 12345) % 1048573
  return seed % n + 1
end

local Object = {}
Object.__index = Object

function Object:extend(fields)
  local class = fields or {}
  class.__index = class
  class.super = self
  class.__call = self.__call
  return setmetatable(class, self)
end

function Object:__call(...)
  local instance = setmetatable({}, self)
  instance:init(...)
  return instance
end

function Object:is(class)
  local current = getmetatable(self)
  while current do
    if current == class then return true end
    current = getmetatable(current)
  end
  return false
end

local Heap = Object:extend()

function Heap:init()
  self.items = {}
  self.size = 0
end

function Heap:push(value, priority)
  local items, entry = self.items, { value = value, priority = priority }
  self.size = self.size + 1
  local i = self.size
  while i > 1 do
    local parent = math.floor(i / 2)
    if items[parent].priority <= priority then break end
    items[i] = items[parent]
    i = parent
  end
  items[i] = entry
end

function Heap:pop()
  local items = self.items
  local top, last = items[1], items[self.size]
  items[self.size] = nil
  self.size = self.size - 1
  if self.size > 0 then
    local i = 1
    while i * 2 <= self.size do
      local child = i * 2
      if child < self.size and items[child + 1].priority < items[child].priority then
        child = child + 1
      end
      if last.priority <= items[child].priority then break end
      items[i] = items[child]
      i = child
    end
    items[i] = last
  end
  return top.value
end

local function distance(a, b)
  return math.abs(a.x - b.x) + math.abs(a.y - b.y)
end

local World = Object:extend()

function World:init()
  self.cells, self.entities, self.stock, self.log, self.tally = {}, {}, {}, {}, {}
  self.time = 0
  for y = 1, SIZE do
    self.cells[y] = {}
    for x = 1, SIZE do
      local roll = random(10)
      self.cells[y][x] = { x = x, y = y, cost = roll == 1 and 9 or roll <= 3 and 3 or 1 }
    end
  end
  self.home = self:cell(20, 20)
end

function World:cell(x, y)
  local row = self.cells[y]
  return row and row[x]
end

function World:anywhere()
  return self:cell(random(SIZE), random(SIZE))
end

function World:spawn(class, cell)
  table.insert(self.entities, class(self, cell or self:anywhere()))
end

function World:report(kind, entity)
  self.tally[kind] = (self.tally[kind] or 0) + 1
  table.insert(self.log, self.time .. ": " .. entity.name .. " " .. kind)
  if #self.log > 50 then table.remove(self.log, 1) end
end

function World:nearest(from, class)
  local best, bestDistance
  for _, entity in ipairs(self.entities) do
    if entity.alive and entity:is(class) then
      local d = distance(from, entity.cell)
      if not best or d < bestDistance then
        best, bestDistance = entity, d
      end
    end
  end
  return best, bestDistance
end

-- The cells from the goal back to the start, so that walking pops them.
function World:route(start, goal)
  local open, cameFrom, cost = Heap(), {}, { [start] = 0 }
  open:push(start, 0)
  while open.size > 0 do
    local current = open:pop()
    if current == goal then break end
    for _, step in ipairs(STEPS) do
      local neighbour = self:cell(current.x + step[1], current.y + step[2])
      if neighbour then
        local total = cost[current] + neighbour.cost
        if total < (cost[neighbour] or math.huge) then
          cost[neighbour], cameFrom[neighbour] = total, current
          open:push(neighbour, total + distance(neighbour, goal))
        end
      end
    end
  end
  local path = {}
  while goal ~= start do
    path[#path + 1] = goal
    goal = cameFrom[goal]
  end
  return path
end

function World:update()
  self.time = self.time + 1
  for i = 1, #self.entities do
    local entity = self.entities[i]
    if entity.alive then entity:update() end
  end
  for i = #self.entities, 1, -1 do
    local entity = self.entities[i]
    if not entity.alive then
      table.remove(self.entities, i)
      self:spawn(getmetatable(entity))
    end
  end
end

local Entity = Object:extend { name = "thing", maxHealth = 10 }

function Entity:init(world, cell)
  self.world = world
  self.cell = cell
  self.health = self.maxHealth
  self.alive = true
end

function Entity:update() end

function Entity:hurt(amount)
  self.health = self.health - amount
  if self.health <= 0 and self.alive then
    self.alive = false
    self.world:report("died", self)
  end
end

local Resource = Entity:extend()
local Rock = Resource:extend { name = "rock", yields = "stone", maxHealth = 30 }
local Tree = Resource:extend { name = "tree", yields = "wood", maxHealth = 12 }

function Tree:update()
  self.health = math.min(self.maxHealth, self.health + 0.25)
end

local Creature = Entity:extend { speed = 1, strength = 2 }

function Creature:init(world, cell)
  Creature.super.init(self, world, cell)
  self.state = "idle"
  self.energy = 0
end

function Creature:update()
  self.energy = math.min(self.energy + self.speed, 10)
  self.state = self[self.state](self) or self.state
end

function Creature:goTo(cell, onArrival)
  self.path = self.world:route(self.cell, cell)
  self.onArrival = onArrival
  return "walking"
end

function Creature:walking()
  local ahead = self.path[#self.path]
  if not ahead then
    self.path = nil
    return self.onArrival
  end
  if self.energy >= ahead.cost then
    self.energy = self.energy - ahead.cost
    self.cell = table.remove(self.path)
  end
end

function Creature:idle()
  return self:goTo(self.world:anywhere(), "idle")
end

local Worker = Creature:extend { name = "worker", speed = 1.5, maxHealth = 20, seeks = Tree }

function Worker:init(...)
  Worker.super.init(self, ...)
  self.bag = {}
end

function Worker:idle()
  self.target = self.world:nearest(self.cell, self.seeks)
  if self.target then return self:goTo(self.target.cell, "gathering") end
end

function Worker:gathering()
  local target = self.target
  if not target.alive then return self:goTo(self.world.home, "unloading") end
  target:hurt(self.strength)
  self.bag[target.yields] = (self.bag[target.yields] or 0) + 1
end

function Worker:unloading()
  local stock = self.world.stock
  for item, count in pairs(self.bag) do
    stock[item] = (stock[item] or 0) + count
    self.bag[item] = nil
  end
  self.world:report("delivered", self)
  return "idle"
end

local Miner = Worker:extend { name = "miner", speed = 1, strength = 4, seeks = Rock }

local Hunter = Creature:extend { sight = 8 }

function Hunter:idle()
  local prey, range = self.world:nearest(self.cell, self.hunts)
  if not prey or range > self.sight then return Creature.idle(self) end
  if range > 1 then return self:goTo(prey.cell, "idle") end
  prey:hurt(self:damage())
  self.world:report("struck", self)
end

function Hunter:damage()
  return self.strength + random(3)
end

local Wolf = Hunter:extend { name = "wolf", speed = 3, maxHealth = 14, hunts = Worker }

function Wolf:hurt(amount)
  Wolf.super.hurt(self, amount)
  if self.alive and self.health < 5 then
    self.state = self:goTo(self.world:anywhere(), "idle")
  end
end

local Guard = Hunter:extend { name = "guard", speed = 2, sight = 15, hunts = Wolf }

function Guard:damage()
  local stock = self.world.stock
  if (stock.stone or 0) > 0 then
    stock.stone = stock.stone - 1
    return Guard.super.damage(self) * 2
  end
  return Guard.super.damage(self)
end

local world = World()
local population = { { Tree, 40 }, { Rock, 20 }, { Worker, 20 }, { Miner, 10 }, { Wolf, 8 }, { Guard, 6 } }
for _, group in ipairs(population) do
  for _ = 1, group[2] do world:spawn(group[1]) end
end
for _ = 1, math.ceil(2000 * scale) do world:update() end

local summary = {}
for _, counts in ipairs { world.stock, world.tally } do
  for name, count in pairs(counts) do
    summary[#summary + 1] = name .. "=" .. count
  end
end
table.sort(summary)
print(table.concat(summary, " "), world.log[#world.log])
