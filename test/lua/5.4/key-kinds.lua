-- Many keys of each kind that is hashed in its own way, alone and together, through growth and removal.
-- Also: 5.3
local long = ("x"):rep(17000)
local kinds = {
  { "short", function(i) return "k" .. i end },
  { "around the limit", function(i) return ("y"):rep(i % 8 + 12) .. i end },
  { "long", function(i) return long .. (1000 + i) .. long end },
  { "large", function(i) return i << 32 end },
  { "wide", function(i) return i * 0x9e3779b97f4a7c15 end },
  { "fraction", function(i) return i + 0.25 end },
  { "huge", function(i) return i * 2.0 ^ 80 end },
  { "negative", function(i) return -i end },
}
local together = {}
for _, kind in ipairs(kinds) do
  local key, t = kind[2], {}
  for i = 1, 120 do t[key(i)], together[key(i)] = i, i end
  for i = 1, 120, 3 do t[key(i)] = nil end
  for i = 121, 200 do t[key(i)] = i end
  local found, count = 0, 0
  for i = 1, 210 do found = found + (t[key(i)] or 0) + (together[key(i)] or 0) end
  for k, v in next, t do count = count + (k == key(v) and 1 or 0) end
  show(kind[1], found, count)
end
show(together[2.0 ^ 33], together[(3 << 32) + 0.0], together[1.25], together[long])

local record = { ab = 1, aab = 2, acb = 3, adb = 4, aeb = 5, [""] = 6, b = 7 }
for _ = 1, 20 do assert(record["a" .. "c"] == nil) end
for key in ("ab aab acb adb aeb afb b"):gmatch("%S+") do show(key, record[key]) end
show(record[("x"):sub(2)])

local class = {}
for i = 1, 20 do class["method" .. i] = i end
local object = setmetatable({}, class)
for i = 1, 3 do object[i] = i end
class["__new" .. "index"] = function(_, key) show("intercepted", key) end
object[4] = 4
show(#object)
