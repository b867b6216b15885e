-- Numbers to text and back: `string.format`, `tostring` and `tonumber` in a sales report.
local scale = tonumber((...)) or 1

local products = { "bolt", "hex nut", "washer", 'pipe 3/4"', "bracket" }
local checksum = 0

local function emit(line)
  checksum = (checksum * 31 + #line + line:byte(-2)) % 1000003
end

for i = 1, math.ceil(220000 * scale) do
  local name, quantity, price = products[i % #products + 1], i % 97 + 1, (i % 1013) / 7 + 0.01
  emit(string.format("%6d  %-12s %3d x %8.2f = %10.2f", i, name, quantity, price, quantity * price))
  emit(("%02d:%02d:%02d #%06x"):format(i % 24, i % 60, i * 7 % 60, i * 13))
  if i % 3 == 0 then
    emit(string.format("{name=%q, ratio=%g, error=%.3e, share=%5.1f%%}", name, price / 3, 1 / price, price / 1.47))
  end
  if i % 2 == 0 then
    local text = tostring(price + 0.001)
    assert(math.abs(tonumber(text) - price) < 0.002)
    emit(name .. "," .. quantity .. "," .. text)
  end
end
print(checksum)
