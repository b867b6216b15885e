local Lander = {}
Lander.__index = Lander

function Lander.new(name, fuel)
  return setmetatable({ name = name, fuel = fuel }, Lander)
end

function Lander:burn(amount)
  if amount > self.fuel then error({ short = amount - self.fuel }) end
  self.fuel = self.fuel - amount
end

function Lander:__tostring()
  return ("%s has %d kg of fuel"):format(self.name, self.fuel)
end

local lander = Lander.new("Heron", 900)
repeat
  print(lander)
  local ok, problem = pcall(lander.burn, lander, 250)
  if not ok then print("Short by " .. problem.short .. " kg") end
until not ok
