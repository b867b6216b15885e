-- The bit32 library.
cases [==[
bit32.band(), bit32.bor(), bit32.bxor(), bit32.btest(), bit32.bnot(0), bit32.bnot(-1)
bit32.band(0xff0, 0x0ff, -1), bit32.bor(1, 2, 1 << 31), bit32.bxor(5, 3, 1 << 32), bit32.btest(1, 2)
bit32.lshift(1, 31), bit32.lshift(1, 32), bit32.lshift(8, -1), bit32.rshift(-1, 28), bit32.rshift(1, -4)
bit32.arshift(0x80000000, 4), bit32.arshift(0x80000000, 40), bit32.arshift(64, 2), bit32.arshift(1, -3)
bit32.lrotate(0x80000001, 1), bit32.rrotate(1, 1), bit32.lrotate(5, 32), bit32.lrotate(1, -1)
bit32.extract(0xabcd, 4, 8), bit32.extract(-1, 31), bit32.replace(0xabcd, 0, 4, 8), bit32.replace(0, -1, 0, 32)
bit32.extract(1, 30, 3)
bit32.extract(1, -1)
bit32.extract(1, 0, 0)
bit32.band(1.5)
bit32.band("7", 2^33 + 3)
]==]
