-- dkjson: encoding and decoding an order book.
local scale = tonumber((...)) or 1
local json = require "dkjson"

local orders = {}
for i = 1, 200 do
  local lines = {}
  for j = 1, i % 4 + 1 do lines[j] = { sku = "A-" .. i * j, quantity = j, price = i + j / 8 } end
  orders[i] = {
    id = i, paid = i % 3 == 0, lines = lines, tags = { "web", "eu" },
    customer = { name = "Zoë no. " .. i, note = 'says "hello"\n\tand leaves', position = { i / 16 + 0.01, -1.5 } },
  }
end

local checksum = 0
for round = 1, math.ceil(40 * scale) do
  local text = json.encode(orders, { indent = round % 2 == 0 })
  for _, order in ipairs(assert(json.decode(text))) do
    checksum = checksum + order.id + #order.customer.note + math.floor(order.lines[1].price)
  end
  checksum = (checksum + #text) % 1000003
end
print(checksum)
