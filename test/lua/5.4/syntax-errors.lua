-- What the parser refuses, and how it says so.
-- Also: 5.3 5.1
cases [==[
(n) = 1
t:m() = 1
local a (go())
x = { p = 1 q = 2 }
x = = 1
x = 1 +
x = (1
x = a.1
x = a:b
if x then
if x else end
for i = 1 do end
for i do end
for 1 in x do end
while x end
repeat x = 1
local 1
local function a.b() end
function f(a,) end
function f(..., a) end
function a:b.c() end
return return
f(1,)
end
x = "open
x = [[open
x = [=open
--[[ open
x = 1e
x = 0x
x = 1..2
x = 3abc
x = @
x = a != b
x, y
x = 1 --[[ note --]] + 2 return x
(loadstring or load)("if x then\n\nwhile y do\nend", "=lines")
(loadstring or load)("f(\n1,\n2", "@file.lua")
(loadstring or load)("x = 1\r\ny = 2\rz = = 3\n")
(loadstring or load)("x = 'a\nb'", "a very long chunk name that goes on and on, far beyond what fits in a message")
]==]
