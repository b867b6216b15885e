-- Hot accesses meet other shapes, holes and metatables that change.
-- Also: 5.3 5.1
local function fallback(t) return setmetatable(t, { __index = function() return "fallback" end }) end
local wide = { x = "wide" }
for i = 1, 200 do wide["k" .. i] = i end
local emptied = { x = 1, y = 2 }
emptied.x = nil

surprise("get", function(t) return t.x end, { { x = 1, y = 2 } },
  { { y = 1, x = 2 } }, { {} }, { fallback {} }, { fallback(emptied) }, { "text" }, { 5 })
surprise("item", function(t, i) return t[i] end, { { 1, 2 }, 2 },
  { { 1 }, 0 }, { { 1 }, 2 }, { { 1 }, 1.0 }, { { 1 }, 1.5 }, { { 1 }, "1" }, { { 1 }, "length" }, { fallback { 1, nil, 3 }, 2 })
surprise("put", function(t, i) t[i] = "v" return t end, { { 1, 2 }, 2 },
  { {}, 1 }, { {}, 3 }, { {}, -1 }, { {}, 0 / 0 }, { setmetatable({}, { __newindex = {} }), 1 })
surprise("length", function(t) return #t end, { { 1 } }, { "abc" }, { setmetatable({}, { __len = function() return 9 end }) }, { 5 })
surprise("equal", function(a, b) return a == b end, { {}, {} }, { 1, 1.0 }, { "a", "a" }, { 0 / 0, 0 / 0 })

local Base = { name = function() return "base" end }
Base.__index = Base
local Derived = setmetatable({}, Base)
Derived.__index = Derived
local object = setmetatable({}, Derived)

local changes = {
  function() Base.name = function() return "replaced" end end,
  function() Derived.name = function() return "overridden" end end,
  function() object.name = function() return "own" end end,
  function() object.name = nil end,
  function() rawset(Derived, "name", nil) end,
  function() Base.__index = { name = function() return "other index" end } end,
  function() setmetatable(Derived, { __index = { name = function() return "other parent" end } }) end,
  function() Derived.__index = function() return function() return "computed" end end end,
  function() setmetatable(object, { __index = { name = function() return "other class" end } }) end,
}
local seen = {}
for i = 1, HOT * #changes + 1 do
  local name = object:name()
  if name ~= seen[#seen] then
    seen[#seen + 1] = name
    show(i, name)
  end
  if i % HOT == 0 then changes[i / HOT]() end
end

local meta, diverted = {}, 0
for i = 1, 2 * HOT do
  local fresh = setmetatable({}, meta)
  fresh.field = i
  if i == HOT then meta.__newindex = function() diverted = diverted + 1 end end
end
show(diverted)

local growing, total = { x = 1 }, 0
for i = 1, HOT do
  total = total + growing.x + #wide.x
  growing["key" .. i], growing.x = i, i
end
show(total)
