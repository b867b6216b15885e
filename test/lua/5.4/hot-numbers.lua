-- Hot arithmetic meets numbers of another kind.
-- Also: 5.3
local big, nan = (1 << 53) - 1, 0 / 0
surprise("add", function(a, b) return a + b end, { 1, 2 },
  { 0x7fffffff, 1 }, { 1.5, 1.5 }, { big, 2 }, { math.maxinteger, 1 }, { 1 << 60, -(1 << 60) }, { "1", 2 }, { {}, 1 })
surprise("multiply", function(a, b) return a * b end, { 3, 4 }, { 0, -1 }, { 0.0, -1 }, { 94906267, 94906267 }, { 0.5, 4 })
surprise("scale", function(a, b) return a * b + a end, { 0.5, 0.25 }, { 2, 3 }, { 0.5, 1 }, { big, big }, { nan, 1 })
surprise("divide", function(a, b) return a // b, a % b end, { 7, 2 },
  { -7, 2 }, { 0, -2 }, { 7, 0 }, { 7.0, 0 }, { big, -3 }, { math.mininteger, -1 }, { -1, math.huge })
surprise("negate", function(a) return -a, 1 / -a end, { 1 }, { 0 }, { 0.0 }, { -0x80000000 }, { math.mininteger })
surprise("mask", function(a, n) return (a << n) & 0xffffffff, a >> n, ~a end, { 5, 2 },
  { 1, 31 }, { -1, 1 }, { 1, 32 }, { 1, 64 }, { 8, -2 }, { 1 << 40, 8 }, { 2.0, 1 }, { 2.5, 1 })
surprise("hash", function(h, c) return (h * 16777619 ~ c) & 0xffffffff end, { 7, 1 }, { 0xffffffff, 255 }, { -1, 0 }, { big, 1 })
surprise("compare", function(a, b) return a < b, a == b, not (a >= b) end, { 1, 2 },
  { 1, 1.0 }, { nan, 1 }, { big + 2, 2^53 }, { "a", "b" }, { 1, "2" })
surprise("join", function(a) return a .. "" end, { 1 }, { 1.0 }, { -0.0 }, { 1e15 }, { 1 << 60 }, { true })
surprise("loop", function(a, b, c) local last for i = a, b, c do last = i end return last end, { 1, 3, 1 },
  { 1.0, 3, 1 }, { 1, 3.5, 1 }, { 3, 1, -1 }, { big - 1, big + 2, 1 }, { 0x7ffffffe, 0x80000000, 1 })

local sum, stride, power, step = 0, big - HOT, 1, 1
for i = 1, 2 * HOT do
  if i == HOT then step = 0.5 end
  sum, stride = sum + step, stride + 1
  if i > HOT then power = power * 3 end
end
show(sum, stride, power)

local x = 0
for i = 1, HOT do x = i % 2 == 0 and i or i + 0.0 end
show(x)

local seed = 1
for _ = 1, HOT do seed = (seed * 1103515245 + 12345) % 2147483648 end
show(seed)
