-- Strings as numbers and numbers as strings.
-- Also: 5.3 5.1
cases [==[
"10" + 1, "3" * "4", "0x10" - 0, "1e1" + 0, " 5 " * 2, -"2", "7" % "4", "2" ^ 2, "9" / 3
"a" + 1
local s = "" return s * 2
{} + "1"
"10" == 10, "10" < "9", 1 .. 2, 1.5 .. "x"
"10" < 9
("x"):rep("3"), string.len(1234), string.upper(1.5), math.floor("3.7"), ("abc"):sub("2")
tonumber(""), tonumber(" "), tonumber("1 2"), tonumber("1e"), tonumber("0x"), tonumber("."), tonumber("- 1")
tonumber("1."), tonumber(".5"), tonumber("5e-1"), tonumber("+7"), tonumber("\t8\n"), tonumber("1E+2")
tonumber("0x.8p1"), tonumber("0XaP-1"), tonumber("-0x10"), tonumber("1e999"), tonumber("0b1"), tonumber("1_0")
tonumber("9223372036854775807"), tonumber("9223372036854775808"), tonumber("-9223372036854775808")
tonumber("zz", 36), tonumber("777", 8), tonumber("8", 8), tonumber(" 11 ", 2), tonumber("1.0", 10)
tonumber("+", 16), tonumber("-", 16), tonumber("", 16), tonumber("+fF", 16), tonumber("f f", 16), tonumber("\230", 36), tonumber("@", 36), tonumber("{", 36), tonumber("-0", 2)
tonumber("7fffffffffff", 16), tonumber("800000000000", 16), tonumber("20000000000001", 16), tonumber("zzzzzzzzzzz", 36), tonumber("-ff", 16)
tonumber("ffffffffffffffff", 16), tonumber("123456789abcdef0123", 16), tonumber("-123456789abcdef0123", 16), tonumber("123456789abcdef0123z", 16)
tonumber("0x1fffffffffffff"), tonumber("0x20000000000001"), tonumber("+0xff"), tonumber("e1"), tonumber(":"), tonumber("\1601")
tonumber("1", 37)
tonumber()
tonumber(nil)
tonumber({}), tonumber(true)
1e15, 1e14, 123456789012345678, 0.1, 1 / 3, 1e100, 1e-5, 2^31, 2^63, 5e-324, 100 / 3, 1e15 + 0.5
]==]
