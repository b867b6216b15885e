-- The bit library, as LuaBitOp has it.
-- Needs: bit
cases [==[
bit = require "bit"
bit.tobit(0xffffffff), bit.tobit(2^31), bit.tobit(2^40 + 1234), bit.tobit(-1), bit.tobit(1.5), bit.tobit(2.5), bit.tobit("7")
bit.tohex(1), bit.tohex(-1), bit.tohex(0xabcd, 2), bit.tohex(0xabcd, -4), bit.tohex(1, 20), bit.tohex(1, 0)
bit.bnot(0), bit.band(0xff0, 0x0ff, -1), bit.bor(1, 2, 2^31), bit.bxor(5, 3, 1), bit.band(7)
bit.lshift(1, 31), bit.lshift(1, 32), bit.lshift(1, -1), bit.rshift(-1, 28), bit.rshift(-1, 0), bit.arshift(-256, 4)
bit.rol(0x12345678, 12), bit.ror(0x12345678, 12), bit.rol(5, 32), bit.bswap(0x12345678), bit.bswap(255)
bit.band()
bit.bor(1, "x")
local h = 0 for i = 1, HOT do h = bit.bxor(bit.rol(h, 5) + i, bit.rshift(h, 3)) end return h
]==]
