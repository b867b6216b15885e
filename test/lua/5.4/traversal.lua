-- A store of nil, to any kind of key, leaves a traversal as it was.
-- Also: 5.5
local function rounds(clear)
  local set, count = { 1, named = 2, [2.5] = 3, [{}] = 4, [{}] = 5, [true] = 6 }, 0
  for _ in pairs(set) do
    count = count + 1
    clear(set, count)
  end
  return count
end

for _, clear in ipairs {
  function(set) set.absent = nil end,
  function(set, count) if count > 3 then set.a, set.b, set.c, set.d, set.e = nil end end,
  function(set, count) set["key" .. count], set[count + 100], set[{}] = nil end,
} do
  surprise("rounds", rounds, { clear }, { clear })
end
