-- Hot division and modulo of 64-bit integers meet every sign and the extremes.
-- Also: 5.3
local min, max = math.mininteger, math.maxinteger
local others = {
  { max, 7 }, { min, 7 }, { -max, -7 }, { max, -7 }, { min, -1 }, { min, min }, { max, min }, { min, max }, { 5, max },
  { -5, max }, { max, 1 << 40 }, { -max, 1 << 40 }, { max, 0 }, { 1 << 62, 1 << 61 }, { -(1 << 62), 1 << 61 }, { max, 2.0 },
}
local function both(a, b) return a // b, a % b end
surprise("small divisor", both, { 1 << 62, 1000003 }, table.unpack(others))
surprise("wide divisor", function(a, b) return a // b, a % b end, { 1 << 62, -(1 << 60) - 1 }, table.unpack(others))
surprise("negative divisor", function(a, b) return a // b, a % b end, { 17, -5 }, table.unpack(others))
surprise("constants", function(a) return a // 1000003, a % 1000003, a % 4096, a % 0x10000000001 end, { max },
  { min }, { -max }, { 5 }, { -5 })
