-- Arrays of integers and booleans: a sieve, queens, a knapsack and pancake flips.
local scale = tonumber((...)) or 1

local function countPrimes(limit)
  local prime, count = {}, 0
  for i = 2, limit do prime[i] = true end
  for i = 2, limit do
    if prime[i] then
      count = count + 1
      for multiple = i + i, limit, i do prime[multiple] = false end
    end
  end
  return count
end

local function queens(n)
  local columns, rising, falling = {}, {}, {}
  local function place(row)
    if row > n then return 1 end
    local found = 0
    for c = 1, n do
      if not (columns[c] or rising[row + c] or falling[row - c]) then
        columns[c], rising[row + c], falling[row - c] = true, true, true
        found = found + place(row + 1)
        columns[c], rising[row + c], falling[row - c] = nil, nil, nil
      end
    end
    return found
  end
  return place(1)
end

local function knapsack(items, capacity)
  local best = {}
  for w = 0, capacity do best[w] = 0 end
  for item = 1, items do
    local weight, value = item * 7 % 53 + 1, item * 13 % 101
    for w = capacity, weight, -1 do best[w] = math.max(best[w], best[w - weight] + value) end
  end
  return best[capacity]
end

local function mostFlips(p, n)
  if n == 1 then
    local q, flips = {}, 0
    for i = 1, #p do q[i] = p[i] end
    while q[1] ~= 1 do
      local i, j = 1, q[1]
      repeat
        q[i], q[j] = q[j], q[i]
        i, j = i + 1, j - 1
      until i >= j
      flips = flips + 1
    end
    return flips
  end
  local most = 0
  for i = 1, n do
    p[i], p[n] = p[n], p[i]
    local flips = mostFlips(p, n - 1)
    if flips > most then most = flips end
    p[i], p[n] = p[n], p[i]
  end
  return most
end

local total = 0
for round = 1, math.ceil(40 * scale) do
  assert(queens(8) == 92)
  total = total + countPrimes(150000 + round) + knapsack(100, 1500) + mostFlips({ 1, 2, 3, 4, 5, 6, 7 }, 7)
end
print(total)
