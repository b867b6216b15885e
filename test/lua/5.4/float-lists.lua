-- Long lists of floats, which are kept unboxed, meet everything else that a table can.
-- Also: 5.3 5.1
local function floats(n)
  local list = {}
  for i = 1, n do list[i] = i / 2 end
  return list
end
local function total(list)
  local sum, count = 0, 0
  for _, value in pairs(list) do
    count = count + 1
    if type(value) == "number" and value == value then sum = sum + value end
  end
  return sum, count
end
local unpack = table.unpack or unpack

for _, case in ipairs {
  { "read", function(t) return t[0], t[1], t[2], t[100], t[101], t[2.0], t[-1], t.x end },
  { "integer", function(t) t[5] = 7 return t[5], t[6] end },
  { "text", function(t) t[5] = "x" return t[5], t[6] end },
  { "nan", function(t) t[5] = 0 / 0 return t[5] ~= t[5] end },
  { "specials", function(t) t[1], t[2], t[3] = -1 / math.huge, math.huge, 2 ^ 70 return 1 / t[1], t[2], t[3] end },
  { "pop", function(t) t[#t] = nil t[#t] = nil return #t end },
  { "push", function(t) for i = 1, 200 do t[#t + 1] = i + 0.5 end return #t, t[300] end },
  { "far", function(t) t[1000], t[-1], t[0] = 0.5, 1.5, 2.5 return t[1000], t[-1], t[0] end },
  { "other keys", function(t) for i = 1, 20 do t["k" .. i], t[i + 0.5] = i, i end return t.k7, t[7.5], t[7] end },
  { "ipairs", function(t) local last for i, v in ipairs(t) do last = i + v end return last end },
  { "next", function(t) return next(t, 40) end },
  { "insert", function(t) table.insert(t, 1, 9.5) table.insert(t, 8.5) return t[1], t[2], t[102] end },
  { "remove", function(t) return table.remove(t), table.remove(t, 1), #t end },
  { "sort", function(t) table.sort(t, function(a, b) return a > b end) return t[1], t[100] end },
  { "concat", function(t) return table.concat(t, " ", 98), select("#", unpack(t)) end },
  { "metatable", function(t)
    t[50] = nil
    setmetatable(t, { __index = function() return "absent" end, __newindex = function(_, k) rawset(t, k, -1.5) end })
    local before = t[50]
    t[50], t[51] = 0.5, 0.5
    return before, t[50], t[51]
  end },
} do
  local list = floats(100)
  print(case[1], outcome(case[2], list), describe(total(list)))
end

local function holed(t) t[3] = nil return t end
surprise("get", function(t, i) return t[i] + 0.5 end, { floats(100), 4 },
  { floats(100), 3 }, { floats(100), 101 }, { floats(100), -1 }, { holed(floats(100)), 3 }, { floats(5), 4 }, { { 1 }, 1 })
surprise("set", function(t, i, v) t[i] = v return t[i], t[1] end, { floats(100), 4, 2.0 },
  { floats(100), 4, 3 }, { floats(100), 4, 0 / 0 }, { floats(128), 129, 1.5 }, { floats(100), -1, 1.5 }, { floats(5), 4, 2.0 },
  { floats(100), 4 })
