-- A generator and a way to show values that give the same in every Lua.
local seed = 12345
local support = {}

function support.random(count)
  seed = seed * 16807 % 2147483647
  return math.floor(seed % count) + 1
end

function support.pick(list) return list[support.random(#list)] end

local function text(value)
  if type(value) == "string" then
    return '"' .. value:gsub("[^ -~]", function(byte) return "\\" .. byte:byte() end) .. '"'
  elseif type(value) == "number" then
    return value ~= value and "nan" or ("%.17g"):format(value) .. (math.type and math.type(value):sub(1, 1) or "")
  elseif type(value) == "table" then
    local entries = {}
    for key, item in pairs(value) do entries[#entries + 1] = text(key) .. "=" .. text(item) end
    table.sort(entries)
    return "{" .. table.concat(entries, ",") .. "}"
  end
  return (value == nil or type(value) == "boolean") and tostring(value) or type(value)
end

function support.show(...)
  local texts = {}
  for index = 1, select("#", ...) do texts[index] = text((select(index, ...))) end
  print(table.concat(texts, " "))
end

return support
