local json = require "dkjson"
local keyorder = { "id", "name", "ratio", "tags", "owner", "active", "missing" }

local records = {}
for i = 1, 400 do
  records[i] = {
    id = i * 1000003 * 4099, name = ('né "%d"\t\\ \1 🌙'):format(i), ratio = i / 8 - 3, tags = { "a", i, {} },
    owner = i % 3 == 0 and { id = -i, active = false } or nil, missing = json.null,
  }
end
local text = json.encode(records, { keyorder = keyorder })
local decoded = json.decode(text, 1, json.null)
print(#text, #decoded, json.encode(decoded, { keyorder = keyorder }) == text)
print(json.encode({ decoded[3], decoded[400] }, { keyorder = keyorder, indent = true }))

for _, source in ipairs {
  "9007199254740993", "-0.5e-3", "1E400", "12.0", '"\\ud83c\\udf19 \\u00e9 \\/"', " /* note */ [1, 2] rest",
  "[1, 2", '{"a" 1}', '"open', "[\n\n  nope]", "",
} do
  local value, position, message = json.decode(source)
  print(json.encode(value), position, message)
end

local cycle = {}
cycle[1] = cycle
print(pcall(json.encode, cycle))
print(pcall(json.encode, { print }))
print(json.encode { 0 / 0, 1 / 0, 1e15, 0.1, [6] = "sparse" })
print(json.encode { setmetatable({}, { __tojson = function() return '"mine"' end }) })
print(json.encode({ print }, { exception = function(reason) return json.quotestring(reason) end }))
