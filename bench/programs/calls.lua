-- Plain recursion: local, global and mutually recursive functions.
local scale = tonumber((...)) or 1

local function fib(n)
  if n < 2 then return n end
  return fib(n - 1) + fib(n - 2)
end

function tak(x, y, z)
  if y >= x then return z end
  return tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y))
end

local isOdd
local function isEven(n) if n == 0 then return true else return isOdd(n - 1) end end
function isOdd(n) if n == 0 then return false else return isEven(n - 1) end end

local function hanoi(n, from, to, via)
  if n == 0 then return 0 end
  return hanoi(n - 1, from, via, to) + 1 + hanoi(n - 1, via, to, from)
end

local total = 0
for round = 1, math.ceil(160 * scale) do
  total = total + fib(22 + round % 3) + tak(18, 12, 6) + hanoi(14, "a", "b", "c")
  if isEven(20000 + round) then total = total + 1 end
end
print(total)
