-- Errors name the variable at fault.
-- Also: 5.3 5.1
cases [==[
missing.field
missing()
missing = nil missing.field = 1
local t return t.x
local t = {} return t.a.b
local t = { a = {} } t.a.b.c = 1
local t = {} t:method()
local t = {} t.field()
local t t:method()
local up return (function() return up.x end)()
local up return (function() up() end)()
local up = {} return (function() return up + 1 end)()
local t, k = {}, "key" return t[k].x
local a, b = 1, nil return a + b
local t = {} return t.count * 2
local t = {} return -t
local b = true return #b
local t = {} return "a" .. t
local t = {} return "a" .. t.name .. "b"
nil .. true
1 < "2"
{} < {}
nil > 1
print <= print
local t = {} t[nil] = 1
local t = {} t[0 / 0] = 1
({})[nil], ({})[0 / 0]
("text").x.y
("text"):nothing()
local s = "text" s.x = 1
local n = 5 return n.x
local a, b = {}, {} return (a.x or b.y).z
(function() end)().x
for _ in 5 do end
string.rep()
("x"):rep({})
string.sub("x", true)
local t = { rep = string.rep } t:rep(2)
local renamed = math.floor renamed("x")
setmetatable(1, {})
ipairs()
next({}, "absent")
]==]
