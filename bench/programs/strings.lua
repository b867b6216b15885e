-- Building and slicing strings: `..`, `table.concat`, `sub`, `byte`, `char`, `rep`.
local scale = tonumber((...)) or 1

local alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
local function base64(text)
  local out = {}
  for i = 1, #text - 2, 3 do
    local a, b, c = text:byte(i, i + 2)
    local n, group = a * 65536 + b * 256 + c, ""
    for _ = 1, 4 do
      local digit = n % 64 + 1
      group = alphabet:sub(digit, digit) .. group
      n = math.floor(n / 64)
    end
    out[#out + 1] = group
  end
  return table.concat(out)
end

local function rotate(text)
  local out = {}
  for i = 1, #text do
    local c = string.byte(text, i)
    if c >= 97 and c <= 122 then c = (c - 84) % 26 + 97 end
    table.insert(out, string.char(c))
  end
  return table.concat(out)
end

local function page(rows, round)
  local html = "<table>\n"
  for row = 1, rows do
    local name = "item" .. row * round
    html = html .. "<tr><td>" .. name:upper() .. string.rep(" ", 12 - #name) .. "</td><td>"
      .. tostring(row % 7 == 0) .. "</td><td>" .. name:reverse() .. "</td></tr>\n"
  end
  return html .. "</table>"
end

local function countTags(html)
  local count = 0
  for i = 1, #html do
    if html:sub(i, i) == "<" and html:sub(i + 1, i + 1) ~= "/" then count = count + 1 end
  end
  return count
end

local checksum = 0
for round = 1, math.ceil(250 * scale) do
  local html = page(150, round)
  local encoded = base64(rotate(html))
  checksum = (checksum * 31 + #encoded + encoded:byte(round % 1000 + 1) + countTags(html)) % 1000003
end
print(checksum)
