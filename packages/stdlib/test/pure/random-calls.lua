-- Prints pseudo-random calls of the pure libraries with their outcomes, the same under any exact Lua.
-- Arguments: a family, the number of calls, a seed.

local family, rounds, seed = ...
seed = tonumber(seed)
local unpack = table.unpack or unpack
local isOld = _VERSION == "Lua 5.1"

local function roll(count)
  seed = seed * 48271 % 2147483647
  return seed % count + 1
end

local function pick(list) return list[roll(list.n or #list)] end

local function joined(pieces, most)
  local text = ""
  for _ = 1, roll(most + 1) - 1 do text = text .. pick(pieces) end
  return text
end

local function words(text)
  local list = {}
  for word in text:gmatch("%S+") do list[#list + 1] = word:gsub("_", " ") end
  return list
end

local digits = "%.17g"

local function show(value)
  if type(value) == "string" then
    return '"' .. value:gsub("[^ -~]", function(byte) return "\\" .. byte:byte() end):gsub("%-nan", "nan") .. '"'
  elseif type(value) == "number" then
    if value ~= value then return "nan" end
    return math.type and math.type(value) == "integer" and tostring(value) or digits:format(value) .. "f"
  elseif type(value) == "table" then
    local items = {}
    for key = -2, 40 do
      if rawget(value, key) ~= nil then items[#items + 1] = key .. "=" .. show(rawget(value, key)) end
    end
    return "{" .. table.concat(items, " ") .. "}"
  end
  return type(value) == "function" and "function" or tostring(value)
end

local function showAll(...)
  local texts = {}
  for index = 1, select("#", ...) do texts[index] = show((select(index, ...))) end
  return table.concat(texts, ", ")
end

local function invoke(callee, ...) return showAll(callee(...)) end

local function try(name, callee, ...)
  if not callee then return end
  local before = showAll(...)
  local isDone, outcome = pcall(invoke, callee, ...)
  if not isDone then outcome = "error " .. show((outcome:gsub("^[^:]*:%d+: ", ""))) end
  print(name .. "(" .. before .. ") " .. outcome)
end

local function drain(iterate)
  return function(...)
    local step, state, control = iterate(...)
    local texts = {}
    for first, second, third in step, state, control do texts[#texts + 1] = showAll(first, second, third) end
    return table.concat(texts, "; ")
  end
end

local NUMBERS = { 0, 1, -1, 2, 3, -3, 7, 10, 31, 32, 33, 255, 256, 1000, 0.5, -0.5, 1.5, 2.5, -2.5, 0.125, 3.0, 0.1,
  9.995, 999999.5, 1e-5, 1e15, 1e21, 1e100, 1e308, 5e-324, 2 ^ 31, -2 ^ 31, 2 ^ 32 + 5, 2 ^ 53, 2 ^ 63, -2 ^ 63, 2 ^ 64,
  1 / 0, -1 / 0, 0 / 0, -1 / (1 / 0), 2147483647, 4294967295, -129, 128, 65535, 9007199254740993, -9007199254740993,
  math.maxinteger or 5, math.mininteger or 6 }
local ODD = { n = 9, nil, true, {}, "", "x", "10", "-3.5", " 0x10 ", "1e1" }
local FAR = isOld and { 1000, -1000, 1.5, "2" } or { math.maxinteger, math.mininteger, 1.5, 2.0, "2" }

local function number()
  local kind = roll(12)
  if kind == 1 then return pick(ODD) end
  if kind <= 4 then return (roll(2000001) - 1000001) / pick({ 1, 8, 1000, 7, 1e9 }) end
  return pick(NUMBERS)
end

local function position()
  local kind = roll(14)
  if kind == 1 then return pick(FAR) elseif kind > 4 then return roll(17) - 8 end
  return nil
end

local function some(make, most)
  local values, count = {}, roll(most + 1) - 1
  for index = 1, count do values[index] = make() end
  return unpack(values, 1, count)
end

local families = {}

local ITEMS = words("a a b b . . %a %d %s %S %w %p %z %g %u [ab] [^a] [a-c] [%d_] []] [^]] [a-] [%a-z] * * + + - - ? ? "
  .. "( ) () (a*) (.-) (%w+) (.) %1 %2 %0 %b() %baa %f[%w] %f[^a] ^ $ $ ab _ 1 %. %% %( % [ ] %b %f")
local LETTERS = words("a a a b b c _ _ 1 ( ) . ] - ^ $ A ab")
ITEMS[#ITEMS + 1], LETTERS[#LETTERS + 1], LETTERS[#LETTERS + 2] = "\0", "\0", "\233"
local TEMPLATES = words("x y %0 %1 %1 %2 %% % %a")

function families.patterns()
  local subject, pattern = joined(LETTERS, 10), joined(ITEMS, 5)
  try("find", string.find, subject, pattern, position(), roll(8) == 1)
  try("match", string.match, subject, pattern, position())
  try("gmatch", drain(string.gmatch), subject, pattern, position())
  try("gsub", string.gsub, subject, pattern, joined(TEMPLATES, 3), position())
  try("gsub", string.gsub, subject, pattern, pick({ showAll, { a = "A", b = false, c = {}, 1.5 }, 7, true }))
end

-- A long literal is matched in pieces, and a suffix or an escape may stand where one ends.
function families.literals()
  local function run() return ("a"):rep(pick({ 1, 15, 30, 31, 32, 33, 63, 64 })) end
  local head, tail = run(), run()
  local subject = head .. pick({ "", "a", "b", "." }) .. tail
  try("find", string.find, subject, "^" .. head .. joined(words("a b * + - ? %. %a"), 2) .. tail)
end

local FLAGS, SIZES = words("- + _ # 0"), { "", "", "", "1", "5", "12", "30", "99", "100" }
local CONVERSIONS = words("d d i u o x X c e E f f g g G a A s s q q % F l")

function families.format()
  local conversion = pick(CONVERSIONS)
  local modifiers = joined(FLAGS, pick({ 0, 1, 2, 7 })) .. pick(SIZES) .. pick({ "", "", ".", ".0", "." .. pick(SIZES) })
  local value = number()
  if conversion:find("[sq]") and roll(2) == 1 then value = joined({ "a", "1", "\0", "\n", "\r", '"', "\\", "\127" }, 5) end
  -- Addresses and the sign of NaN differ between machines.
  if (type(value) == "table" and conversion == "s") or value ~= value then return end
  try("format", string.format, "<%" .. (roll(4) == 1 and "" or modifiers) .. conversion .. ">", value)
  try("format", string.format, joined(words("%d %5s %% x % %.2f"), 3), some(function() return roll(9) end, 3))
end

function families.strings()
  local subject = joined(LETTERS, 8)
  try("sub", string.sub, subject, some(position, 2))
  try("byte", string.byte, subject, some(position, 2))
  try("rep", string.rep, subject, roll(6) - 2, pick(ODD))
  try("char", string.char, some(number, 3))
  for _, name in ipairs(words("upper lower reverse len")) do try(name, string[name], pick({ subject, 12, 1.5, true })) end
  local left, right = pick(ODD), number()
  try("add", function(a, b) return a + b, b * a, -a end, left, right)
end

local FIELDS = words("b B h H i I i3 I3 i7 I7 j J T i9 I16 f d s1 s2 s z c0 c3 x Xi4 Xh X < > = ! !2 !4 _ i0 i17 c y")

function families.pack()
  local layout = joined(FIELDS, 4)
  local function value()
    local chosen = roll(3) == 1 and joined(LETTERS, 3) or number()
    return chosen ~= chosen and 0 or chosen
  end
  try("pack", string.pack, layout, value(), value(), some(value, 2))
  try("packsize", string.packsize, layout)
  try("unpack", string.unpack, layout, joined({ "\0", "\0\0\0\0", "\1", "\2", "\255", "\255\255\255\255", "a" }, 16), position())
end

function families.math()
  digits = "%.17g"
  for _, name in ipairs(words("floor ceil abs sqrt fmod modf frexp ldexp tointeger type ult max min deg rad")) do
    try(name, math[name], number(), some(number, 2))
  end
  -- The last bit of these depends on the C library.
  digits = "%.9g"
  for _, name in ipairs(words("sin cos tan asin acos atan atan2 exp log log10 pow sinh cosh tanh")) do
    try(name, math[name], some(number, 2))
  end
end

function families.random()
  digits = "%.17g"
  local function whole() return math.tointeger(pick(NUMBERS)) or 0 end
  try("randomseed", math.randomseed, whole(), some(whole, 1))
  for _ = 1, 4 do try("random", math.random, some(roll(4) == 1 and number or whole, 3)) end
end

function families.bits()
  local library = bit32 or require("bit")
  for _, name in ipairs(words("tobit bnot band bor bxor btest lshift rshift arshift rol ror lrotate rrotate bswap")) do
    local function finite()
      local value = number()
      return value ~= value and 0 or value
    end
    try(name, library[name], finite(), some(finite, 2))
  end
  try("tohex", library.tohex, roll(2 ^ 31 - 1), some(position, 1))
  try("extract", library.extract, number(), roll(36) - 3, some(function() return roll(20) - 2 end, 1))
  try("replace", library.replace, number(), number(), roll(36) - 3, some(function() return roll(20) - 2 end, 1))
end

local SEQUENCES = { "a", "b", "\0", "\195\169", "\226\130\172", "\240\159\152\128", "\195\169", "\226\130\172",
  "\237\160\128", "\244\144\128\128", "\253\191\191\191\191\191", "\192\128", "\226\130", "\255" }

function families.utf8()
  local text = joined(SEQUENCES, 4)
  try("len", utf8.len, text, position(), position(), roll(2) == 1)
  try("codepoint", utf8.codepoint, text, position(), position(), roll(2) == 1)
  try("offset", utf8.offset, text .. pick({ "", "\128" }), position(), position())
  try("codes", drain(utf8.codes), text, roll(2) == 1)
  try("char", utf8.char, some(number, 2))
end

--- Calls a table function on a list, which may sit behind a proxy that records each access.
local function tryOnList(name, items, ...)
  local log, list = {}, items
  local kind = roll(4)
  if kind == 1 then setmetatable(items, { __index = function(_, key) return "at" .. key end }) end
  if kind == 2 and not isOld then
    local length = #items
    list = setmetatable({}, {
      __len = function() log[#log + 1] = "#" return length end,
      __index = function(_, key) log[#log + 1] = "r" .. key return items[key] end,
      __newindex = function(_, key, item) log[#log + 1] = "w" .. key items[key] = item end,
    })
  end
  try(name, table[name] or _G[name], list, ...)
  print(show(items), table.concat(log))
end

local function listOf(make, most)
  local items = {}
  for index = 1, roll(most + 1) - 1 do items[index] = make(index) end
  return items
end

function families.tables()
  local function item(index) return roll(20) == 1 or pick({ index, "s" .. index, index / 4 }) end
  local function near() return roll(12) - 2 end
  tryOnList("insert", listOf(item, 7), some(position, 3))
  tryOnList("remove", listOf(item, 7), some(position, 1))
  tryOnList("concat", listOf(item, 7), pick(ODD), some(near, 2))
  tryOnList("unpack", listOf(item, 7), some(position, 2))
  tryOnList("move", listOf(item, 9), near(), near(), position(), pick({ n = 3, nil, { 1, 2 }, 5 }))
end

function families.sort()
  local makers = {
    function() return roll(20) end,
    function() return roll(40) / 4 end,
    function() return roll(9) + 0.5 end,
    function() return joined(LETTERS, 3) end,
    function() return pick(NUMBERS) end,
    function() return roll(30) == 1 and "x" or roll(9) end,
  }
  tryOnList("sort", listOf(pick(makers), 40))
  local compared = {}
  local order = pick({
    function(a, b) return a % 4 < b % 4 end,
    function(a, b) return a % 4 <= b % 4 end,
    function() return roll(3) == 1 end,
    function() return true end,
  })
  tryOnList("sort", listOf(makers[1], 30), function(a, b)
    compared[#compared + 1] = tostring(a) .. "<" .. tostring(b)
    return a and b and order(a, b)
  end)
  print(table.concat(compared, " "))
end

for _ = 1, tonumber(rounds) do families[family]() end
