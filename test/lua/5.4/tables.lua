-- The table library and traversal.
-- Also: 5.3 5.1
cases [==[
spread = table.unpack or unpack
local t = { 1, 2 } table.insert(t, 3) table.insert(t, 1, 0) table.insert(t, 5, 4) return t
local t = {} table.insert(t, 3, "x") return t
table.insert({})
table.insert({}, 1, 2, 3)
table.insert(nil, 1)
local t = { 1, 2, 3, 4 } return table.remove(t), table.remove(t, 1), t
table.remove({})
table.remove({ 1 }, 2)
table.concat({}), table.concat({ 1, 2.5, "x" }, ", "), table.concat({ 1, 2, 3 }, "-", 2), table.concat({ 1 }, "-", 2, 1)
table.concat({ 1, true })
table.concat({ 1 }, "", 1, 2)
spread({ 1, 2, 3 }, 2)
spread({ [-1] = "m", [0] = "z" }, -1, 1)
spread({}, 1, 1e8)
local t = { 3, -1, 2.5, 10, 1 } table.sort(t) return t
local t = { "b", "B", "", "ab", "a", "10", "9" } table.sort(t) return table.concat(t, " ")
local t = {} for i = 1, 500 do t[i] = i * 7919 % 503 end table.sort(t, function(a, b) return a > b end) return t[1], t[250], t[500]
(pcall(table.sort, { 1, "x", 2 }))
table.sort({ 1, 2 }, function() error("from the order", 0) end)
table.sort({ 1, 2 }, 3)
next({}), next({ 5 })
local t, n = {}, 0 for i = 1, 300 do t[i], t["k" .. i], t[i + 0.5] = i, i, i end for k, v in pairs(t) do t[k], n = nil, n + v end return n, next(t)
local t = { a = 1, b = 2, 3 } for k, v in pairs(t) do t[k] = v * 2 end return t
local t, n = { a = 1, b = 2, c = 3 }, 0 for _ in pairs(t) do for _ in pairs(t) do n = n + 1 end end return n
local t, n = { a = 1, b = 2, c = 3 }, 0 for k in pairs(t) do t[k] = nil collectgarbage() n = n + 1 end return n
local t = {} for i = 100, 1, -1 do t[i] = i end local full = #t for i = 100, 41, -1 do t[i] = nil end return full, #t
local n = 0 for _ in ipairs { 1, false, nil, 4 } do n = n + 1 end return n
local t = { [1e9] = 1, [-1] = 2, [0] = 3, [2^32 + 1] = 4 } return #t, t[1], t[1e9]
#(loadstring or load)("return {" .. ("1,"):rep(20000) .. "}")()
]==]
