-- Integer literals, conversions and their errors.
-- Also: 5.3
cases [==[
math.maxinteger, math.mininteger, -math.mininteger, ~0, ~math.maxinteger
9223372036854775807, 9223372036854775808, -9223372036854775808
0xffffffffffffffff, 0x10000000000000001, 0x7fffffffffffffff + 1
9007199254740992 + 1, 9007199254740993 - 2, 94906267 * 94906267, 4294967296 * 4294967296
math.type(1), math.type(1.0), math.type("1"), math.type(2^53), math.type(6000000000)
local z = 0 return -z, z * -1, 1 / -z, 1 / (z * -1), 1 / (-4 % 2), 1 / (z // -3)
local z = 0 return 1 // z
local z = 0 return 1 % z
1 // 0.0, -1 // 0.0, 1 % math.huge, -1 % math.huge, 1 % -math.huge
local x = 1.5 return x | 0
local x = 2^63 return x & 1
2^53 | 0, -2^63 | 0, 3.0 << 2.0, 1 << -1, 8 >> -1, -1 >> 1
math.tointeger(3.0), math.tointeger(3.5), math.tointeger(2^63), math.tointeger(-2^63), math.tointeger(-0.0)
math.ult(1, -1), math.ult(-1, 1), math.ult(math.maxinteger, math.mininteger)
math.abs(math.mininteger), math.abs(-0x20000000000001), math.abs(-0.0)
local h = 5381 for c in ("perilune orbit"):gmatch(".") do h = h * 33 ~ c:byte() end return h
local t = {} t[2^53] = "f" t[1 << 53] = "i" t[(1 << 53) + 1] = "next" return t
local t = { [1.0] = "a", [-0.0] = "z", [2^63] = "big", [-2^63] = "min" } return t, t[0], t[math.mininteger]
"id" .. 1 << 2
"n" .. (1 << 62), 10 // 3 .. "", 10 / 2 .. "", -0.0 .. ""
]==]
