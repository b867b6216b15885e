-- Every operator's metamethod: which is chosen, with what arguments, and what becomes of its result.
-- Also: 5.3 5.1
local meta = {}
for event in ("add sub mul div mod pow unm idiv band bor bxor shl shr bnot concat len"):gmatch("%a+") do
  meta["__" .. event] = function(a, b) return event .. "(" .. type(a) .. "," .. type(b) .. ")", "dropped" end
end
o = setmetatable({}, meta)

function ordered(events)
  local class = {}
  for event, result in pairs(events) do class[event] = function() return result end end
  return setmetatable({}, class), setmetatable({}, class)
end

cases [==[
o + 1, 1 + o, o - o, "2" * o, o / 0.5, 2 % o, o ^ nil, -o, 1 - o
o // 1, 1 & o, o | 1.5, "x" ~ o, o << 1, 1 >> o, ~o
o .. "x", 1 .. o, "a" .. "b" .. o, o .. "a" .. "b"
#o
local a, b = ordered { __eq = 1 } return a == b, a ~= b, a == 1, rawequal(a, b)
local a, b = ordered { __eq = false } return a == b, a == a
local a = ordered { __eq = true } return a == {}, {} == a, a == ordered { __eq = true }
local a, b = ordered { __lt = 0, __le = false } return a < b, a > b, a <= b, a >= b
local a = ordered { __lt = true, __le = true } return a < 1, 1 < a, a >= 1.5
local a, b = ordered { __le = true } return a < b
local seen local a = setmetatable({}, { __lt = function(x, y) seen = { type(x), type(y) } end }) return a > 1, seen
setmetatable({}, { __call = function(self, ...) return type(self), ... end })(1, nil)
pcall(setmetatable({}, { __call = function(_, x) return x end }), 5)
local n = 0 for i in setmetatable({}, { __call = function(_, _, i) if i < 3 then return i + 1 end end }), nil, 0 do n = n + i end return n
setmetatable({}, { __add = setmetatable({}, { __call = function() return "callable" end }) }) + 1
tostring(setmetatable({}, { __tostring = function() return "mine" end }))
tostring(setmetatable({}, { __tostring = function() return {} end }))
getmetatable(setmetatable({}, { __metatable = "locked" }))
setmetatable(setmetatable({}, { __metatable = false }), {})
getmetatable("").__index == string, getmetatable(1), getmetatable(print)
local m = {} local t = setmetatable({}, m) local before = pcall(function() return t + 1 end) m.__add = rawequal return before, t + t
setmetatable({}, setmetatable({}, { __index = { __add = print } })) + 1
debug.setmetatable(0, { __index = math, __len = math.abs }) local a, b = (2.5):floor(), #-3 debug.setmetatable(0, nil) return a, b
debug.setmetatable(nil, { __index = function() return "safe" end }) local v = missing.x debug.setmetatable(nil, nil) return v
]==]
