-- Many small functions that chain operators, each made hot on numbers of one kind and then given others.
-- Also: 5.3
local count, state = tonumber(os.getenv "MIXES") or 60, tonumber(os.getenv "MIXES_SEED") or 1
local function pick(list)
  state = (state * 1103515245 + 12345) % 2147483648
  return list[(state >> 8) % #list + 1]
end

local kinds = {
  { 0, 1, 2, 7, 31 }, { 1, 32, 33, 63, 64, 255, 1000 }, { -1, -2, 0, 5, -64, -1000 },
  { 0x7fffffff, 0x7ffffffe, 65536, 1 }, { -0x80000000, 0x7fffffff, -1, 0 }, { 0x80000000, 0xffffffff, 0xdeadbeef, 3 },
  { 1 << 32, (1 << 53) - 1, 1 << 52, 0x123456789ab, 0 }, { -(1 << 53) + 1, -(1 << 32), -0x80000001, 9 },
  { 1 << 53, -(1 << 53), math.maxinteger, math.mininteger, 0x123456789abcdef0, -1, 1 },
  { 0.5, -2.25, 1e10 + 0.5 }, { 0.0, -0.0, 3.0, 2^53, 0.5, 1 / 0 }, { 1, 2.5, -3, 4.0, 0 },
}
local constants = { "0", "1", "(-1)", "2", "5", "13", "31", "32", "40", "255", "0x7fffffff", "0xffffffff", "0x100000000",
  "1000000007", "(-7)", "0x100000001b3", "0x9e3779b97f4a7c15", "0.5", "2.0" }
local forms = { "%s + %s", "%s - %s", "%s * %s", "%s * %s", "%s %% %s", "%s // %s", "%s / %s", "%s & %s", "%s & %s", "%s | %s",
  "%s ~ %s", "%s << %s", "%s >> %s", "- %s", "~ %s", "math.floor(%s)", "math.abs(%s)", "math.max(%s, %s)", "math.min(%s, %s)",
  "%s < %s and a or b", "%s == %s and b or c", "%s <= %s and 1 or 0.5" }
local names = { "a", "b", "c" }

local function statement()
  local second = pick { names, constants }
  return pick(names) .. " = " .. pick(forms):format(pick(pick { names, names, names, constants }), pick(second))
end

local function describe(ok, ...)
  if not ok then return "error" end
  local texts = {}
  for i, x in ipairs { ... } do
    texts[i] = x ~= x and "nan" or (math.type(x) == "float" and "%a" or "%d"):format(x)
  end
  return table.concat(texts, " ")
end

for _ = 1, count do
  local body = statement() .. " " .. statement() .. " for i = 1, " .. pick { 1, 3 } .. " do " .. statement() .. " "
    .. statement() .. " end " .. statement()
  local f = assert(load("return function(a, b, c) " .. body .. " return a, b, c end"))()
  local digest = 0
  for _ = 1, 3 do
    local one, two, three = pick(kinds), pick(kinds), pick(kinds)
    for _ = 1, 80 do
      local text = describe(pcall(f, pick(one), pick(two), pick(three)))
      for i = 1, #text do digest = (digest * 33 + text:byte(i)) % 1000000007 end
    end
  end
  print(digest, body)
end
