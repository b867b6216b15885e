-- Bitwise operators on whole floats in hot code, as in `x & 2^n - 1`, and then on operands that the code has not met.
local SURPRISES = { -0.0, -3.0, 2.0 ^ 32, 2.0 ^ 53, -2.0 ^ 63, 2.0 ^ 63, 0.5, 0 / 0, 1 / 0, 7, 1 << 62, "8" }
local USUAL = { { 1.0, 1.0 }, { 1.0, 1 }, { 1 << 55, 1.0 }, { -2.0 ^ 40, -1.0 } }

local made = 0

--- A function of its own, whose code no earlier surprise has made general.
local function warmed(expression, a, b)
  made = made + 1
  local f, digest = load(("local a, b = ... local r = %s return r, a, b --%d"):format(expression, made), "=case"), 0
  for i = 1, 100 do digest = digest * 31 + f(a * (i % 13), b * (i % 70)) end
  return f, digest
end

for expression in ("a&b a|b a~b a<<b a>>b ~a a&2^8-1 2^40|a"):gmatch("%S+") do
  for _, usual in ipairs(USUAL) do
    local a, b = usual[1], usual[2]
    local _, digest = warmed(expression, a, b)
    for _, value in ipairs(SURPRISES) do
      local outcomes = outcome(warmed(expression, a, b), value, b) .. outcome(warmed(expression, a, b), a, value)
      for byte in outcomes:gmatch(".") do digest = digest * 31 + byte:byte() end
    end
    print(expression, describe(a, b), digest)
  end
end

-- A number that is now an integer and now a float, whose variable keeps its subtype and takes the result.
local total, floats = 0, 0
for i = 1, HOT * 20 do
  local x = i % 3 == 0 and i or i * 2.0
  local low = x & 0xff
  if math.type(x) == "float" then floats = floats + 1 end
  x = low ~ x
  total = total + x
end
print(total, floats)
