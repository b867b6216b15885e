-- Functional style: iterator combinators, currying, memoising and objects made of closures.
local scale = tonumber((...)) or 1

local function range(first, last)
  local i = first - 1
  return function()
    i = i + 1
    if i <= last then return i end
  end
end

local function map(f, source)
  return function()
    local value = source()
    if value ~= nil then return f(value) end
  end
end

local function filter(keep, source)
  return function()
    for value in source do
      if keep(value) then return value end
    end
  end
end

local function fold(f, result, source)
  for value in source do result = f(result, value) end
  return result
end

local function compose(f, g) return function(x) return f(g(x)) end end
local function adder(n) return function(x) return x + n end end

local function memoise(f)
  local known = {}
  return function(n)
    known[n] = known[n] or f(n)
    return known[n]
  end
end

local function account(balance)
  local self = {}
  function self.deposit(amount) balance = balance + amount end
  function self.withdraw(amount)
    if amount > balance then return false end
    balance = balance - amount
    return true
  end
  function self.balance() return balance end
  return self
end

local total = 0
for round = 1, math.ceil(300 * scale) do
  local transform = compose(adder(round), function(x) return x * 3 end)
  local values = filter(function(x) return x % 5 ~= 0 end, map(transform, range(1, 10000)))
  total = fold(function(a, b) return (a + b) % 1000003 end, total, values)

  local steps
  steps = memoise(function(n)
    if n == 1 then return 0 end
    return 1 + steps(n % 2 == 0 and math.floor(n / 2) or 3 * n + 1)
  end)
  total = total + fold(math.max, 0, map(steps, range(1, 1000)))

  for i = 1, 2000 do
    local savings = account(i)
    savings.deposit(adder(i)(round))
    if savings.withdraw(1500) then total = total + savings.balance() end
  end
end
print(total)
