-- Sorting: `table.sort` on numbers, strings and records, and two sorts written in Lua.
local scale = tonumber((...)) or 1

local seed = 11
local function list(n, make)
  local t = {}
  for i = 1, n do
    seed = (seed * 1103 + 12345) % 1048573
    t[i] = make(seed, i)
  end
  return t
end

local function quicksort(t, low, high)
  while low < high do
    local pivot, i, j = t[math.floor((low + high) / 2)], low, high
    while i <= j do
      while t[i] < pivot do i = i + 1 end
      while t[j] > pivot do j = j - 1 end
      if i <= j then
        t[i], t[j] = t[j], t[i]
        i, j = i + 1, j - 1
      end
    end
    quicksort(t, low, j)
    low = i
  end
end

local function mergesort(t, before)
  if #t < 2 then return t end
  local left, right = {}, {}
  for i, value in ipairs(t) do table.insert(i * 2 <= #t and left or right, value) end
  left, right = mergesort(left, before), mergesort(right, before)
  local out, i, j = {}, 1, 1
  while left[i] or right[j] do
    if not left[i] or (right[j] and before(right[j], left[i])) then
      out[#out + 1], j = right[j], j + 1
    else
      out[#out + 1], i = left[i], i + 1
    end
  end
  return out
end

local function record(n, i) return { id = i, score = n % 500 } end
local function byScore(a, b)
  if a.score ~= b.score then return a.score > b.score end
  return a.id < b.id
end

local checksum = 0
for _ = 1, math.ceil(32 * scale) do
  local numbers = list(15000, function(n) return n end)
  local floats = list(15000, function(n) return n / 3 end)
  local names = list(5000, function(n) return "user" .. n end)
  local records = list(5000, record)
  table.sort(numbers)
  quicksort(floats, 1, #floats)
  table.sort(names)
  table.sort(records, byScore)
  local merged = mergesort(list(2500, record), byScore)
  checksum = (checksum * 31 + numbers[777] + math.floor(floats[777]) + tonumber(names[777]:sub(5))
    + records[777].id + merged[777].id) % 1000003
end
print(checksum)
