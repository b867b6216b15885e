-- The numeric `for` loop: types, direction and copies of the control variable.
-- Also: 5.3
cases [==[
function run(a, b, c) local t = {} for i = a, b, c do t[#t + 1] = i if #t == 5 then break end end return t end
run(1, 3, 1), run(3, 1, -1), run(1, 0, 1), run(0, 1, -1), run(1, 10, 4)
run(1.0, 3, 1), run(1, 2, 0.5), run(1, 2.9, 1), run(-1, -2.9, -1), run(0.1, 0.35, 0.1)
run(1, math.huge, 1), run(1, -math.huge, 1), run(1, -math.huge, -1), run(1, 0 / 0, 1)
run(0x7ffffffe, 0x80000001, 1), run(0xfffffffe, 0x100000001, 1)
run((1 << 53) - 2, (1 << 53) + 2, 1), run(2 - (1 << 53), -(1 << 53) - 2, -1)
run(0, 1 << 61, 1 << 60)
run(math.maxinteger - 1, math.maxinteger, 1)
run(math.mininteger + 1, math.mininteger, -1)
run(1, math.maxinteger, math.maxinteger)
run(1, 2, 0)
run("a", 2, 1)
run(1, {}, 1)
run(1, 2, nil)
local t = {} for i = 1, 3 do t[#t + 1] = i i = i * 10 end return t
local n, c = 3, 0 for i = 1, n do n = 10 c = c + 1 end return c
]==]
