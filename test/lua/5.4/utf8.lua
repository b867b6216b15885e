-- The utf8 library.
-- Also: 5.3
cases [==[
utf8.char(), utf8.char(72, 233, 0x20AC, 0x1F319), utf8.charpattern
utf8.len("naïve"), utf8.len(""), utf8.len("é€", 3), utf8.len("abc", 4), utf8.len("abc", -2)
utf8.len("ab\xff")
utf8.len("\xc0\x80")
utf8.len("\xe2\x82")
utf8.len("\xed\xa0\x80")
utf8.len("abc", 5)
utf8.codepoint("aé€🌙", 1, -1)
utf8.codepoint("é", 2)
utf8.codepoint("a", 2)
utf8.offset("aé€", 3), utf8.offset("aé€", -1), utf8.offset("aé€", 0, 3), utf8.offset("aé€", 4), utf8.offset("aé€", 5)
utf8.offset("é", 1, 2)
local r = {} for at, code in utf8.codes("aé€") do r[at] = code end return r
for _ in utf8.codes("a\xff") do end
utf8.char(-1)
utf8.char(0x7FFFFFFF)
]==]
