-- 32-bit hashing with masks: CRC-32, FNV-1a, a multiply-rotate mixer and SHA-1.
local scale = tonumber((...)) or 1
local MASK = 0xffffffff

local crcTable = {}
for i = 0, 255 do
  local c = i
  for _ = 1, 8 do c = c & 1 == 1 and 0xedb88320 ~ (c >> 1) or c >> 1 end
  crcTable[i] = c
end

local function crc32(s)
  local crc = MASK
  for i = 1, #s do crc = crcTable[(crc ~ s:byte(i)) & 0xff] ~ (crc >> 8) end
  return crc ~ MASK
end

local function fnv1a(s)
  local hash = 0x811c9dc5
  for i = 1, #s do hash = ((hash ~ string.byte(s, i)) * 16777619) & MASK end
  return hash
end

local function rotate(x, n) return ((x << n) | (x >> (32 - n))) & MASK end

local function mix(hash, count)
  for i = 1, count do
    local k = rotate(i * 0xcc9e2d51 & MASK, 15) * 0x1b873593 & MASK
    hash = (rotate(hash ~ k, 13) * 5 + 0xe6546b64) & MASK
  end
  return hash
end

local function sha1(message)
  local h = { 0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0 }
  message = message .. "\128" .. ("\0"):rep((55 - #message) % 64) .. string.pack(">I4I4", 0, #message * 8)
  for block = 1, #message, 64 do
    local w = { string.unpack((">I4"):rep(16), message, block) }
    for i = 17, 80 do w[i] = rotate(w[i - 3] ~ w[i - 8] ~ w[i - 14] ~ w[i - 16], 1) end
    local a, b, c, d, e = table.unpack(h)
    for i = 1, 80 do
      local f
      if i <= 20 then f = ((b & c) | (~b & d)) + 0x5a827999
      elseif i <= 40 then f = (b ~ c ~ d) + 0x6ed9eba1
      elseif i <= 60 then f = ((b & c) | (b & d) | (c & d)) + 0x8f1bbcdc
      else f = (b ~ c ~ d) + 0xca62c1d6 end
      a, b, c, d, e = (rotate(a, 5) + f + e + w[i]) & MASK, a, rotate(b, 30), c, d
    end
    for i, value in ipairs { a, b, c, d, e } do h[i] = (h[i] + value) & MASK end
  end
  return ("%08x"):rep(5):format(table.unpack(h))
end

assert(crc32("123456789") == 0xcbf43926)
assert(sha1("abc") == "a9993e364706816aba3e25717850c26c9cd0d89d")

local digest = sha1("")
for _ = 1, math.ceil(100 * scale) do
  local text = digest:rep(400)
  digest = sha1(text .. ("%08x%08x"):format(crc32(text), mix(fnv1a(text), 8000)))
end
print(digest)
