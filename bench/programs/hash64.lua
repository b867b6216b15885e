-- Arithmetic that needs all 64 bits: FNV-1a, two random generators, bit boards and modular powers.
local scale = tonumber((...)) or 1

local function fnv1a(s)
  local hash = 0xcbf29ce484222325
  for i = 1, #s do hash = (hash ~ s:byte(i)) * 0x100000001b3 end
  return hash
end

local state = 88172645463325252
local function xorshift()
  state = state ~ (state << 13)
  state = state ~ (state >> 7)
  state = state ~ (state << 17)
  return state
end

local Congruential = {}
Congruential.__index = Congruential
function Congruential:below(n)
  self.seed = self.seed * 6364136223846793005 + 1442695040888963407
  return (self.seed >> 33) % n
end

local function countBits(x)
  local count = 0
  while x ~= 0 do x, count = x & (x - 1), count + 1 end
  return count
end

local function power(base, exponent, modulus)
  local result = 1
  while exponent > 0 do
    if exponent % 2 == 1 then result = result * base % modulus end
    base, exponent = base * base % modulus, exponent // 2
  end
  return result
end

assert(math.maxinteger > 2 ^ 62, "needs 64-bit integers")
local dice, checksum = setmetatable({ seed = 1 }, Congruential), 0
for round = 1, math.ceil(2000 * scale) do
  checksum = checksum ~ fnv1a(("block " .. round):rep(300))
  for _ = 1, 1500 do checksum = checksum + (xorshift() >> 40) + dice:below(1000) end
  for i = 1, 100 do checksum = checksum + countBits(xorshift() & xorshift()) + power(i, round * 977, 1000000007) end
end
print(("%016x"):format(checksum))
