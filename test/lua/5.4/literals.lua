-- Escapes, long brackets and numerals.
-- Also: 5.3
cases [==[
"\a\b\f\n\r\t\v\\\"\'", "\65\066\0671", "\x41\xfF", "a\z    b"
"\u{41}\u{e9}\u{20AC}\u{10FFFF}\u{0}"
"\u{7FFFFFFF}"
"\u{80000000}"
"\u{G}"
"\u41"
"\256"
"\xg0"
"\q"
[[a]], [=[]]]=], [[\n]]
load("return [[\nfirst\r\nsecond\rthird\n\r]], 'a\\\nb'")()
0xA, 0xa.8, 0x1p4, 0x.1p-4, 3., .5e1, 1e+2, 007, 1e309
#"naïve", ("naïve"):byte(3, 4)
]==]
