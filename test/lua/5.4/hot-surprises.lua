-- Paths that hot code has, but had not taken when it was made.
local ROUNDS = 60000
local LATE = ROUNDS - 8

local function attempt(name, body)
  print(name, pcall(body))
end

local function filled(size)
  local list = {}
  for i = 1, size do list[i] = 0 end
  return list
end

local function storing(late)
  local function store(t, key, value) t[key] = value end
  local list = filled(64)
  for i = 1, ROUNDS do
    local key = i % 64 + 1
    store(list, key, nil)
    store(i < LATE and list or late, i < LATE and key or i, i)
  end
  return list[1], late[ROUNDS]
end

attempt("a store outside the array", function() return storing({}) end)

attempt("a store whose metamethod stores", function()
  local inner = {}
  local middle = setmetatable({}, { __newindex = function(_, key, value) inner[key + 1] = value and -value end })
  local function fill(t, from, to, step)
    for i = from, to, step do t[i] = nil t[i] = i end
  end
  local outer = setmetatable({}, { __newindex = function(_, key) fill(middle, key, key + 1, 1) end })
  local list = filled(64)
  for i = 1, ROUNDS // 16 do fill(list, 1, 64, 1) end
  fill(outer, 100, 300, 100)
  return inner[101], inner[302], next(outer), (next(middle))
end)

attempt("a store that yields", function()
  local late = setmetatable({}, { __newindex = function(_, key, value) coroutine.yield(key + value) end })
  local total = 0
  for sum in coroutine.wrap(function() storing(late) coroutine.yield() end) do total = total + sum end
  return total
end)

attempt("a store that raises", function()
  return storing(setmetatable({}, { __newindex = function(_, key) error("refused " .. key, 0) end }))
end)

attempt("a long list grows", function()
  local list, other = {}, {}
  for i = 1, ROUNDS * 5 do
    table.insert(list, i)
    other[#other + 1] = -i
  end
  return #list, list[#list], #other, other[#other]
end)

attempt("a character past the end", function()
  local text, found = "abc", {}
  for i = 1, ROUNDS do
    local at = i < LATE and i % 3 + 1 or i - LATE - 3
    found[i < LATE and 1 or #found + 1] = "<" .. text:sub(at, at) .. ">"
  end
  return table.concat(found)
end)

attempt("more and fewer results", function()
  local values, lines = { 1, 2, 3, 4, 5, 6, 7, 8 }, {}
  local function some(count, ...) if count == 1 then return 1 end return table.unpack(values, 1, count) end
  for i = 1, ROUNDS do
    local a, b, c, d, e, f = some(i < LATE and 1 or ROUNDS - i, i, i, i, i, i)
    if i >= LATE then lines[#lines + 1] = ("%s%s%s%s%s%s"):format(a, b, c, d, e, f):gsub("nil", "-") end
  end
  return table.concat(lines, " ")
end)

attempt("other numbers where floats were", function()
  local late = { 2, 2.0, 0 / 0, 1 << 62, 2.0 ^ 70, "3", -0.0, 1 / 0, 0.5 }
  local function product(x, y) return x * y end
  local results = {}
  for i = 1, ROUNDS do
    local x = i < LATE and 0.25 or late[i - LATE + 1]
    local result = product(x, x)
    results[i < LATE and 1 or #results + 1] = result ~= result and "nan" or tostring(result)
  end
  return table.concat(results, " ")
end)
