-- Jumps, labels and the rules on their scope.
-- Also: 5.3
cases [==[
local t = {} for i = 1, 5 do if i % 2 == 0 then goto continue end t[#t + 1] = i ::continue:: end return t
for i = 1, 3 do for j = 1, 3 do if i * j == 4 then found = { i, j } goto out end end end ::out:: return found
local n = 0 ::again:: n = n + 1 if n < 5 then goto again end return n
local fs, i = {}, 1 ::top:: local x = i fs[i] = function() return x end i = i + 1 if i <= 2 then goto top end return fs[1](), fs[2]()
local s = "" goto b ::a:: s = s .. "a" goto c ::b:: s = s .. "b" if #s < 5 then goto a end do return s end ::c:: s = s .. "c" goto b
local n, s = 0, 0 if n == 0 then goto middle end ::head:: s = s + 100 ::middle:: n = n + 1 if n < HOT then goto head end return s
local f do local x = 1 f = function() return x end goto out end ::out:: local y = 2 return f()
do goto last local x ::last:: ; end return "a label at the end is outside the scope"
goto nowhere
goto later local x ::later:: return x
repeat goto check local x ::check:: until x
do ::inner:: end goto inner
::outer:: local function f() goto outer end
::twice:: ::twice::
::top:: do ::top:: end
break
local goto = 1
]==]
