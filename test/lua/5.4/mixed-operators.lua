-- Integers with floats: exact comparison, signed zeros, infinities and NaN.
-- Also: 5.3
operatorTable("+ - * / // % | < <= ==", [[
  0 0.0 -0.0 3 -2.0 0.5 -5.25 2^53 0x20000000000001 math.maxinteger 2^63 -2^63 1/0 -1/0 0/0
]])
operatorTable("^", "0 -0.0 1 -1 2 -2 0.5 1/0 -1/0 0/0")
