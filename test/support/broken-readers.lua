-- Prints the message and the reader's count of calls for seeded broken sources, in pieces of several sizes.
local rounds, seed = tonumber(arg[1]), 1

local function random(count)
  seed = seed * 16807 % 2147483647
  return math.floor(seed % count) + 1
end

local function pick(list) return list[random(#list)] end

local SOUND = {
  "x = y + 1.5e+3 .. 'a\\n\\065' -- note\n", "do local a, b = f(1), { k = 2, g, [3] = 4; h 'i' } end ",
  "if a ~= b then t.u:v [==[w]]\n]==] elseif a <= 0x1f then z = ... else end\r\n", "--[[ long\ncomment ]] ",
  "while not a do repeat f() until #b >= .5 break end\n", "for i = 1, 2 do for k, v in p(t) do q = -i end end ",
  "function m.n:o(a, ...) return a, ... end\n", 'f "a\\\nb";',
}

local names = {}
for index = 1, 201 do names[index] = "v" .. index end

local FAULTS = {
  "local a <const> = 1; a = 2 ", "::a:: ::a:: ", "global g; h = 1 ", "local function f() goto lost end ", "break ",
  "do goto l; local a; ::l:: f() end ", "local a <close>, b <close> ", "local <close> a, b ", "local a <odd> ",
  "for i = 1, 2 do i = 1 end ", "function f() return ... end ", "f\n(g) ", "local " .. table.concat(names, ",") .. " ",
  "x = '\\999' ", "x = '\\q' ", "x = '\\xg' ", "x = '\\u{110000000}' ", "x = '\\u{1' ", "x = 'a\n", "x = 1e+ ", "x = 3..2 ",
  "x = 0xg ", "x = [==a ", "x = [[ [[ ]] ", "x = \195\169\195\169 ", "return 1 ", "end ", "x = { a b } ",
}

local SCRAPS = { "", "", "=", "(", ")", "'", "[", "]", "{", ".", ",", "~", "-", "\n", "\\", "::", " end ", "9", "<" }

local function sound(count)
  local parts = {}
  for index = 1, count do parts[index] = pick(SOUND) end
  return table.concat(parts)
end

local function damaged()
  local text = sound(2)
  local at = random(#text)
  return text:sub(1, at - 1) .. pick(SCRAPS) .. text:sub(at + random(3) - 1)
end

for round = 1, rounds do
  local source = sound(pick { 0, 1, 5, 100 }) .. (round % 2 == 0 and pick(FAULTS) or damaged()) .. sound(20)
  for _, size in ipairs { 1, 2, 7, 64, 1000 } do
    local calls = 0
    local _, message = load(function()
      calls = calls + 1
      return source:sub((calls - 1) * size + 1, calls * size)
    end, "=source")
    print(round, size, calls, (tostring(message):gsub("[^ -~]", "?")))
  end
end
