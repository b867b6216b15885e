-- Hot code of the kind that was written for Lua 5.1: whole floats as keys and in `%`, and shifts by a variable count.
-- Also: 5.3
-- Each surprise meets a function of its own, whose code no earlier one has made general.
local count = 0
local function fresh(parameters, body)
  count = count + 1
  return load(("return function(%s) %s end -- %d"):format(parameters, body, count), "=fresh")()
end

local function spy(t)
  return setmetatable(t, {
    __index = function(_, key) return math.type(key) end,
    __newindex = function(self, key) rawset(self, "saw", math.type(key)) end,
  })
end

local keys = { 1.0, 1, -0.0, 3.0, -1.0, 1.5, 2.0 ^ 31, 2.0 ^ 53, 0 / 0, 1 / 0, "1" }
for _, key in ipairs(keys) do
  for _, make in ipairs { function() return { [0] = "zero", "one", "two" } end, function() return spy { "one" } end } do
    surprise("get", fresh("t, i", "return t[i]"), { make(), 2.0 }, { make(), key })
    surprise("put", fresh("t, i", "t[i] = true return t"), { make(), 2.0 }, { make(), key })
    surprise("computed", fresh("t, i", "local k = i / 1 return t[k], k"), { make(), 2 }, { make(), key })
  end
end

for _, pair in ipairs { { 7.0, 2.0 }, { 8.0, 2.0 }, { -0.0, 2.0 }, { -7.0, 2.0 }, { 7.5, 2.0 }, { 7.0, -2.0 }, { 7.0, 0.0 },
  { 2.0 ^ 53 - 1, 3.0 }, { 2.0 ^ 53 - 1, 2.0 ^ 53 - 2 }, { 2.0 ^ 53 - 2, 2.0 ^ 53 - 1 }, { 2.0 ^ 60, 7.0 }, { 5.0, 1 / 0 } } do
  surprise("modulo", fresh("a, b", "return a % b"), { 9.0, 4.0 }, pair)
end

for _, value in ipairs { 0, 1 << 31, (1 << 53) - 1, 1 << 53, -1 } do
  for _, places in ipairs { 0, 1, 32, 52, 53, 63, 64, 65, 1000, -1 } do
    surprise("shift", fresh("a, n", "return a >> n"), { 1 << 40, 32 }, { value, places })
  end
end
