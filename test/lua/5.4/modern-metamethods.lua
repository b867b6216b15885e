-- Metamethods that the libraries respect.
-- Also: 5.3
cases [==[
function proxy(t) return setmetatable({}, { __index = t, __newindex = t, __len = function() return #t end }) end
local t = { 3, 1, 2 } local p = proxy(t) table.insert(p, 1, 9) table.sort(p) return t, table.remove(p), table.concat(p, "-"), table.unpack(p)
local r = {} for i, v in ipairs(proxy { "a", "b" }) do r[i] = v end return r
local r = {} for k, v in pairs(setmetatable({}, { __pairs = function() return next, { x = 1 } end })) do r[k] = v end return r
rawlen(proxy { 1 }), rawlen("abc"), table.move(proxy { 1, 2 }, 1, 2, 2, {})
rawlen(1)
table.insert(setmetatable({}, { __len = function() return "x" end }), 1)
tostring(setmetatable({}, { __name = "Point" })):match("^Point: ")
local p = setmetatable({}, { __name = "Point" }) return p + 1
setmetatable({}, { __name = "Point" }) < 1
string.rep(setmetatable({}, { __name = "Point" }))
io.stdout < io.stdout
("%s|%5s"):format(setmetatable({}, { __tostring = function() return "obj" end }), true)
setmetatable({}, { __call = setmetatable({}, { __call = function(...) return select("#", ...) end }) })(1)
]==]
