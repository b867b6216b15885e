-- Formats for 64-bit integers, hexadecimal floats and literals.
-- Also: 5.3
cases [==[
("%d|%d|%x|%o|%25d"):format(math.maxinteger, math.mininteger, -1, -1, (1 << 53) + 1)
("%.0f|%g"):format(math.maxinteger, 1 << 62)
("%a|%a|%A|%.2a|%a|%a"):format(1, 0.1, 255.5, 1.999, 0.0, -0.0)
("%q|%q|%q|%q|%q"):format(1, math.mininteger, 0.5, true, nil)
("%q"):format({})
("%d"):format(2^63)
("%s"):format("a\0b")
("%5s"):format("a\0b")
("x"):sub(math.mininteger, math.maxinteger), ("x"):byte(math.mininteger, math.maxinteger)
("x"):sub(1.5)
("xx"):rep(math.maxinteger)
]==]
