-- Big hash maps: counting words, sparse integer keys, objects as keys, `pairs` and deletion.
local scale = tonumber((...)) or 1

local seed = 7
local function random(n)
  seed = (seed * 1103 + 12345) % 1048573
  return seed % n + 1
end

local syllables = { "ka", "lo", "mi", "ne", "su", "tor", "van", "ish", "el", "qua", "br", "op", "yd" }
local vocabulary = {}
for i = 1, math.ceil(60000 * math.min(scale, 1)) do
  local word = ""
  for _ = 1, 2 + random(4) do word = word .. syllables[random(#syllables)] end
  vocabulary[i] = word
end

local checksum = 0
for _ = 1, math.ceil(12 * scale) do
  local counts = {}
  for _ = 1, 120000 do
    local word = vocabulary[random(#vocabulary)]
    counts[word] = (counts[word] or 0) + 1
  end

  local byLength = {}
  for word, count in pairs(counts) do
    if count == 1 then
      counts[word] = nil
    else
      local group = byLength[#word]
      if not group then
        group = {}
        byLength[#word] = group
      end
      group[word] = count
    end
  end
  for length, group in pairs(byLength) do
    for _, count in pairs(group) do checksum = checksum + length * count end
  end

  local sparse, owners = {}, {}
  for i = 1, 40000 do sparse[random(1000000) * 37] = i end
  for id, i in next, sparse do
    if i % 4 == 0 then owners[{ id = id }] = i end
  end
  for object, i in pairs(owners) do checksum = checksum + object.id % 100 + i % 7 end
  checksum = checksum % 1000003
end
print(checksum)
