-- Each case calls one library function `count` times. With no arguments this file returns the cases;
-- with a number of seconds it times each for about that long, and prints nanoseconds per call
-- in the quickest batch. A second argument names a file of other cases.

local sentence = "the quick brown fox jumps over the lazy dog, 12 times in 2024"
local page = (sentence .. "\n"):rep(20)
local words, numbers, records = {}, {}, {}
for word in page:gmatch("%a+") do words[#words + 1] = word .. #words end
for index = 1, 1000 do
  numbers[index] = index * 7919 % 1009
  records[index] = { key = numbers[index] }
end

local function sorting(items, order)
  return function(count)
    for _ = 1, count do table.sort(table.move(items, 1, #items, 1, {}), order) end
  end
end

local cases = {
  { "find, plain", function(count) for _ = 1, count do sentence:find("lazy", 1, true) end end },
  { "find, class", function(count) for _ = 1, count do sentence:find("%d+") end end },
  { "find, anchored", function(count) for _ = 1, count do sentence:find("^%s*", 4) end end },
  { "match, captures", function(count) for _ = 1, count do ("key = value"):match("^(%w+)%s*=%s*(%w+)$") end end },
  { "match, trim", function(count) for _ = 1, count do ("  some padded text  "):match("^%s*(.-)%s*$") end end },
  { "gmatch, 220 words", function(count) for _ = 1, count do for _ in page:gmatch("%a+") do end end end },
  { "gmatch, 20 lines", function(count) for _ = 1, count do for _ in page:gmatch("[^\n]+") do end end end },
  { "gsub, no match", function(count) for _ = 1, count do sentence:gsub('[%c"\\]', "?") end end },
  { "gsub, text", function(count) for _ = 1, count do sentence:gsub("%s+", "_") end end },
  { "gsub, template", function(count) for _ = 1, count do sentence:gsub("(%w+) (%w+)", "%2 %1") end end },
  { "gsub, function", function(count) for _ = 1, count do sentence:gsub("%a+", string.upper) end end },
  { "format, %s and %d", function(count) for index = 1, count do ("%s: %d"):format("item", index) end end },
  { "format, widths", function(count) for index = 1, count do ("%-8s%05d %02x"):format("item", index, 10) end end },
  { "format, %.2f", function(count) for index = 1, count do ("%.2f"):format(index / 7) end end },
  { "format, %.14g", function(count) for index = 1, count do ("%.14g"):format(index / 7) end end },
  { "format, %q", function(count) for _ = 1, count do ("%q"):format(sentence) end end },
  { "rep", function(count) for _ = 1, count do (" "):rep(8) end end },
  { "upper", function(count) for _ = 1, count do sentence:upper() end end },
  { "reverse", function(count) for _ = 1, count do sentence:reverse() end end },
  { "char, 4 bytes", function(count) for _ = 1, count do string.char(76, 117, 97, 33) end end },
  { "byte, 4 bytes", function(count) for _ = 1, count do sentence:byte(1, 4) end end },
  { "pack and unpack", function(count) for index = 1, count do ("<i4d"):unpack(("<i4d"):pack(index, 0.5)) end end },
  { "concat, 220 strings", function(count) for _ = 1, count do table.concat(words, " ") end end },
  { "concat, 4 strings", function(count) for _ = 1, count do table.concat(words, " ", 1, 4) end end },
  { "unpack, 4 items", function(count) for _ = 1, count do table.unpack(numbers, 1, 4) end end },
  { "remove and insert at 1", function(count) for _ = 1, count do table.insert(words, 1, table.remove(words, 1)) end end },
  { "move, 1000 items", function(count) for _ = 1, count do table.move(numbers, 1, 1000, 1, {}) end end },
  { "sort, 1000 numbers", sorting(numbers) },
  { "sort, 220 strings", sorting(words) },
  { "sort, 1000 by comparator", sorting(records, function(a, b) return a.key < b.key end) },
  { "random, float", function(count) for _ = 1, count do math.random() end end },
  { "random, range", function(count) for _ = 1, count do math.random(100) end end },
  { "fmod", function(count) for index = 1, count do math.fmod(index, 7) end end },
  { "utf8.len", function(count) for _ = 1, count do utf8.len(sentence) end end },
  { "utf8.codes", function(count) for _ = 1, count do for _ in utf8.codes(sentence) do end end end },
}

local seconds, other_cases = tonumber((...)), select(2, ...)
if other_cases then cases = dofile(other_cases) end
if not seconds then return cases end

local function time(run, count)
  local start = os.clock()
  run(count)
  return os.clock() - start
end

local BATCHES = 40

for _, case in ipairs(cases) do
  local name, run = case[1], case[2]
  local count, best = 1, math.huge
  while time(run, count) < seconds / BATCHES do count = count * 2 end
  local deadline = os.clock() + seconds
  repeat best = math.min(best, time(run, count)) until os.clock() > deadline
  print(("%s\t%.1f"):format(name, best / count * 1e9))
end
