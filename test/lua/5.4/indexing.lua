-- __index, __newindex and the raw functions.
-- Also: 5.3 5.1
cases [==[
local t = setmetatable({ own = false }, { __index = { own = 1, other = 2 } }) return t.own, t.other, t.none, rawget(t, "other")
local t = setmetatable({}, { __index = function(_, k) return k, "dropped" end }) return t.a, t[1], t[true], t[nil], t[1.5]
local t = { deep = 1 } for _ = 1, 50 do t = setmetatable({}, { __index = t }) end return t.deep
local t = {} setmetatable(t, { __index = t }) return t.x
local t = {} setmetatable(t, { __newindex = t }) t.x = 1
setmetatable({}, { __index = "text" }).len == string.len
setmetatable({}, { __index = 5 }).x
local store = {} local t = setmetatable({ old = 1 }, { __newindex = store }) t.old, t.new, t[1] = 2, 3, 4 return t, store
local n = 0 local t = setmetatable({}, { __newindex = function(t, k, v) n = n + 1 rawset(t, k, v) end }) t.a = 1 t.a = 2 t.a = nil t.a = 3 return n, t
local n = 0 local t = setmetatable({ 1, 2, 3 }, { __newindex = function() n = n + 1 end }) t[2] = nil t[2] = 5 t[4] = 6 return n, t
local t = setmetatable({ 1, nil, 3 }, { __index = function() return "hole" end }) return t[1], t[2], t[4]
local t = {} t.__proto__, t.constructor, t.length = 1, 2, 3 return t, ({}).toString, ({}).__proto__, #t
local t = { [1] = "number", ["1"] = "string", [true] = "yes", ["true"] = "word", [1.5] = "float" } return t
rawset({}, nil, 1)
rawget("x", 1)
rawequal("a", "a"), rawequal({}, {}), rawequal(1, 1.0), rawset({}, 1, 2)
setmetatable({})
local kept, get = assert, function() return assert end local before = get() assert = nil local gone = get() assert = kept return before == kept, gone, get() == kept
local seen, kept = {}, rawequal rawequal = nil setmetatable(_G, { __index = function(_, k) return k end, __newindex = function(_, k) seen[k] = true end }) rawequal = 1 local read = rawequal setmetatable(_G, nil) rawequal = kept return seen, read
local kept, listed = rawequal, false rawequal = nil for name in pairs(_G) do listed = listed or name == "rawequal" end rawequal = kept return listed
]==]
