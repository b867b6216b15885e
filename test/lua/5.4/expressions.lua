-- Precedence, short circuits, assignment order and adjustment of results.
-- Also: 5.3 5.1
cases [==[
2 ^ 3 ^ 2, -2 ^ 2, 2 ^ -1, not 1 == 2, 1 + 2 .. 3 + 4, 2 * 3 % 4, 1 < 2 == true, #"ab" + 1, - - 2
nil and 1, false or nil, 0 and "zero", "" or 1, nil or false, 1 and nil or 2, not nil, not 0
local a, b = nil, 2 return a and a.x or b, (a or b) + 1, not (a and b), not a and not b, a == nil and b > 1
local a, b, c = 1 return a, b, c
local a, b = 1, 2, error("still evaluated", 0)
local a, b, c = 1, 2, 3 a, b, c = c, a, b return a, b, c
local t, i = {}, 1 i, t[i] = i + 1, "x" return i, t
local t = {} local u = t t.x, t = 1, 2 return u, t
local x = 1 local x = x + 1 do local x = x * 10 end return x
function three() return 1, 2, 3 end function none() end
three(), three()
(three()), (none())
{ three(), three() }, { three(), nil }, { (three()) }, { none() }, { three(), k = 1 }
none(), none()
local a, b, c, d = 0, three() return a, b, c, d
local n = 0 repeat local done = n >= 2 n = n + 1 until done return n
local n = 0 while true do n = n + 1 if n > 3 then break end end return n
local log = {} local function at(n) log[#log + 1] = n return n end local _ = at(1) + at(2) * at(3) > at(4) return log
local o = { n = 1 } function o:add(k) self.n = self.n + k return self end return o:add(1):add(2).n
type "x", type {}, type [[y]], ("%d"):format(3)
"a" < "B", "" < "a", "a\0b" < "a\0c", "\200" > "z", "abc" <= "abc", "ab" < "abc"
#{ 1, 2, 3, nil }, #{ n = 1 }, #"", #"\0\0"
]==]
