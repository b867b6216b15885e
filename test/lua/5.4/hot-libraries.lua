-- Library functions in hot code: unusual arguments, and replacement.
-- Also: 5.3 5.1
surprise("floor", function(x) return math.floor(x), math.ceil(x) end, { 1.5 }, { 3 }, { -0.5 }, { 1e100 }, { 2^60 }, { "2.5" }, { {} })
surprise("abs", function(x) return math.abs(x), math.sqrt(x) end, { 4 }, { -4.0 }, { -2147483648 }, { "9" }, { true })
surprise("max", function(a, b) return math.max(a, b), math.min(a, b) end, { 1, 2 }, { 1, 1.0 }, { 1.0, 1 }, { 0 / 0, 1 }, { 1, 0 / 0 }, { 1 })
surprise("byte", function(s, i) return string.byte(s, i) end, { "abc", 1 }, { "abc", 4 }, { "abc", -1 }, { "abc", 0 }, { 123, 2 }, { "abc" })
surprise("select", function(n, ...) return select(n, ...) end, { 1, "a" }, { 2, "a" }, { -1, "a", "b" }, { "#", 1, 2 }, { 0 })
surprise("type", function(...) return type(...) == "number" end, { 1 }, { 2.0 }, { 2^63 }, { "1" }, { n = 1 }, {})
surprise("ipairs", function(t) local n = 0 for _, v in ipairs(t) do n = n + v end return n end, { { 1, 2 } },
  { { 1, nil, 3 } }, { { 0.5, 0.5 } }, { setmetatable({ 1 }, { __index = { 0, 10 } }) })
surprise("pairs", function(t) local n = 0 for _, v in pairs(t) do n = n + v end return n end, { { 1, a = 2 } },
  { {} }, { { [{}] = 1, [1.5] = 2 } }, { setmetatable({ 1 }, { __pairs = function() return next, { 50 } end }) })

local function replacedMidway(owner, name, replacement, body)
  local original, before, after = owner[name], nil, nil
  for i = 1, HOT + 1 do
    before, after = after, body()
    if i == HOT then owner[name] = replacement end
  end
  owner[name] = original
  show(name, before, after, body())
end

local function mine() return "mine" end
local function other() return next, { "other" } end
replacedMidway(math, "floor", math.ceil, function() return math.floor(1.5) end)
replacedMidway(math, "sqrt", mine, function() return math.sqrt(4) end)
replacedMidway(_G, "math", { abs = mine }, function() return math.abs(-1) end)
replacedMidway(string, "byte", mine, function() return ("a"):byte(1) end)
replacedMidway(getmetatable(""), "__index", { len = mine }, function() return ("a"):len() end)
replacedMidway(_G, "type", mine, function() return type(1) end)
replacedMidway(_G, "select", mine, function(...) return select("#", ...) end)
replacedMidway(_G, "ipairs", other, function() for _, v in ipairs { "own" } do return v end end)
replacedMidway(_G, "pairs", other, function() for _, v in pairs { "own" } do return v end end)
replacedMidway(_G, "next", mine, function() for _, v in pairs { "own" } do return v end end)

local list, visits = { 1 }, 0
for i in ipairs(list) do
  visits = visits + 1
  if i < HOT then list[i + 1] = i end
end
show(visits)

setting = 1
local sum = 0
for i = 1, 2 * HOT do
  sum = sum + setting
  if i == HOT then
    setting = nil
    setmetatable(_G, { __index = function() return 100 end })
  end
end
show(sum)
