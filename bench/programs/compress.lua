-- LZW compression and edit distance, written with globals as quick scripts often are.
scale = tonumber((...)) or 1

function compress(text)
  local codes, size, out, run = {}, 256, {}, ""
  for i = 0, 255 do codes[string.char(i)] = i end
  for c in text:gmatch(".") do
    if codes[run .. c] then
      run = run .. c
    else
      table.insert(out, codes[run])
      codes[run .. c] = size
      size = size + 1
      run = c
    end
  end
  table.insert(out, codes[run])
  return out
end

function expand(codes)
  local words, out, previous = {}, {}, nil
  for i = 0, 255 do words[i] = string.char(i) end
  for _, code in ipairs(codes) do
    local word = words[code] or previous .. string.sub(previous, 1, 1)
    if previous then words[#words + 1] = previous .. string.sub(word, 1, 1) end
    table.insert(out, word)
    previous = word
  end
  return table.concat(out)
end

function distance(a, b)
  local d = {}
  for i = 0, #a do d[i] = { [0] = i } end
  for j = 0, #b do d[0][j] = j end
  for i = 1, #a do
    for j = 1, #b do
      cost = a:byte(i) == b:byte(j) and 0 or 1
      d[i][j] = math.min(d[i - 1][j] + 1, d[i][j - 1] + 1, d[i - 1][j - 1] + cost)
    end
  end
  return d[#a][#b]
end

nouns = { "orbit", "moon", "the", "lander", "of", "burn", "a", "crater", "signal", "and", "dust" }
seed, total = 3, 0
for round = 1, math.ceil(40 * scale) do
  sentence = {}
  for i = 1, 10000 do
    seed = (seed * 1103 + 12345) % 1048573
    sentence[i] = nouns[seed % #nouns + 1]
  end
  text = table.concat(sentence, " ")
  packed = compress(text)
  assert(expand(packed) == text)
  total = total + #packed + distance(text:sub(1, 150), text:sub(-150 - round))
end
print(total)
