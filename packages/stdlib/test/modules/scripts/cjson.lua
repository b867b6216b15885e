local support = require "support"
local random, pick, show = support.random, support.pick, support.show
local cjson, safe = require "cjson", require "cjson.safe"

local function value(depth)
  local kind = random(depth > 3 and 5 or 8)
  if kind == 1 then return pick { true, false, cjson.null, 0, 1e14, 1e14 - 1, 1e-4, 1e-5, 2 ^ 53, 1 / 0, -1 / 0 } end
  if kind == 2 then return random(2000) - 1000 end
  if kind == 3 then return (random(200000) - 100000) / pick { 8, 100, 7, 1e9, 1e-12 } end
  if kind <= 5 then return string.char(random(256) - 1, random(128) - 1):rep(random(3) - 1) .. "text" end
  -- One key to an object, because the order of keys is not defined.
  if kind == 6 then return { [pick { "key", "a/b", 0, 1.5, 5, 30, true }] = value(depth + 1) } end
  local list = {}
  for index = 1, random(5) - 1 do list[index] = value(depth + 1) end
  return list
end

local PIECES = {
  "{", "}", "[", "]", ",", ":", '"', " ", "\n", "\0", "\\", "\\u", "\\u00e9", "\\ud83d\\ude00", "\\udc80", "\\u0000", "-", "+", ".",
  "0", "01", "0x1F", "1e", "e5", "12345678901234567890", "nan", "Infinity", "inf", "true", "null", "nul", '"k":', "x",
}

for round = 1, 1500 do
  if round % 100 == 0 then
    show(safe.encode_sparse_array(random(2) == 1, random(3) - 1, random(12)))
    show(safe.encode_number_precision(pick { 14, 14, 3, 10 }), safe.encode_invalid_numbers(pick { true, "off", "null" }))
    show(safe.decode_invalid_numbers(random(2) == 1), safe.encode_max_depth(random(6)), safe.decode_max_depth(random(6)))
  end
  local text, message = safe.encode(value(0))
  show(text, message)
  text = text or ""
  show(safe.decode(text))
  local cut = random(#text + 1) - 1
  show(safe.decode(text:sub(1, cut) .. pick(PIECES) .. text:sub(cut + random(2))))
  show(safe.decode(pick(PIECES) .. pick(PIECES) .. pick(PIECES)))
end

show(cjson.encode_max_depth(), cjson.new().encode_sparse_array())
show(safe.decode(nil))
show(pcall(function() cjson.decode "[1," end))
show(pcall(function() cjson.encode(print) end))
show(pcall(function() cjson.encode() end))
show(pcall(function() cjson.encode_number_precision(15) end))
show(pcall(function() cjson.encode_keep_buffer("maybe") end))
show(pcall(function() cjson.decode(("["):rep(1001)) end))
