-- Arithmetic, bit operations and order on integers around 2^31, 2^32, 2^53 and 2^63.
-- Also: 5.3
operatorTable("+ - * // % & | ~ << >> < ==", [[
  0 -1 3 -7 32 63 64 0x7fffffff -0x80000000 0xffffffff 0x1fffffffffffff 0x20000000000001 -0x20000000000000
  math.maxinteger math.mininteger
]])
