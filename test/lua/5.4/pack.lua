-- string.pack, unpack and packsize.
-- Also: 5.3
cases [==[
string.pack("<i2>i2", 1, 1), string.pack("bB", -1, 255), string.pack(">I3", 0x010203), string.pack("<j", math.mininteger)
string.pack("<i16", -2), string.pack(">f", 1.5), string.pack(">d", -0.0), string.pack("<n", 0.1)
string.pack("z s1 c4 x", "ab", "cd", "ef"), string.pack("<!4 b i4 b Xi4", 1, 2, 3)
string.unpack("<i2 I2 i8", ("\255"):rep(12))
string.unpack("<I8", "\1\0\0\0\0\0\32\0")
string.unpack(">f d", string.pack(">f d", 0.1, 3))
string.unpack("z s1 c2", "ab\0\2cdef")
string.unpack("B", "abc", -1)
string.packsize("b h i l j T f d"), string.packsize("!8 b d"), string.packsize("")
string.pack("b", 128)
string.pack("B", -1)
string.pack("i17", 1)
string.pack("z", "a\0b")
string.pack("c1", "ab")
string.pack("s1", ("x"):rep(256))
string.pack("y")
string.pack("!4 i3", 1)
string.unpack("i4", "abc")
string.unpack("<i9", ("\1"):rep(9))
string.packsize("s")
]==]
