-- Float arithmetic in nested arrays: products, elimination and heat diffusion.
local scale = tonumber((...)) or 1

local function matrix(n, fill)
  local m = {}
  for i = 1, n do
    m[i] = {}
    for j = 1, n do m[i][j] = fill(i, j) end
  end
  return m
end

local function multiply(a, b)
  local c = {}
  for i = 1, #a do
    local row, out = a[i], {}
    for j = 1, #b[1] do
      local sum = 0
      for k = 1, #b do sum = sum + row[k] * b[k][j] end
      out[j] = sum
    end
    c[i] = out
  end
  return c
end

local function logDeterminant(m)
  local n, result = #m, 0
  for column = 1, n do
    local best = column
    for i = column + 1, n do
      if math.abs(m[i][column]) > math.abs(m[best][column]) then best = i end
    end
    m[column], m[best] = m[best], m[column]
    result = result + math.log(math.abs(m[column][column]))
    for i = column + 1, n do
      local factor = m[i][column] / m[column][column]
      for j = column, n do m[i][j] = m[i][j] - factor * m[column][j] end
    end
  end
  return result
end

local function diffuse(n, steps)
  local function edge(i) return i == 1 and 100.0 or 0.0 end
  local now, later = matrix(n, edge), matrix(n, edge)
  for _ = 1, steps do
    for y = 2, n - 1 do
      local above, here, below, out = now[y - 1], now[y], now[y + 1], later[y]
      for x = 2, n - 1 do out[x] = (above[x] + below[x] + here[x - 1] + here[x + 1]) * 0.25 end
    end
    now, later = later, now
  end
  return now[5][20]
end

local total = 0
for round = 1, math.ceil(30 * scale) do
  local a = matrix(90, function(i, j) return (i == j and 3 or 0) + 1 / (i + j + round) end)
  total = total + logDeterminant(multiply(a, a)) + diffuse(80, 80)
end
print(string.format("%.5f", total))
