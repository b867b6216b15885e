local support = require "support"
local random, pick, show = support.random, support.pick, support.show
local lpeg, re = require "lpeg", require "re"
local P = lpeg.P

local function join(...)
  local texts = {}
  for index = 1, select("#", ...) do texts[index] = type((select(index, ...))) end
  return table.concat(texts, "+"), (...)
end

local function step(subject, position, first)
  if position % 3 == 0 then return position % 2 == 0 end
  return math.min(position + 1, #subject + 1), first
end

local LEAVES = {
  function() return P(pick { "a", "b", "c", "ab", "ba", "", 1, 2, -1, -2, true, false }) end,
  function() return P(pick { "a", "b", "c" }) end,
  function() return pick { lpeg.S "ab", lpeg.R "bc", lpeg.S "ac" } end,
  function() return pick { lpeg.Cp(), lpeg.Cc(), lpeg.Cc "k", lpeg.Cc(1, nil), lpeg.Carg(1), lpeg.Cb "x" } end,
}

local function pattern(depth, rules)
  if depth == 0 or random(8) == 1 then
    return rules and random(3) == 1 and lpeg.V(random(rules)) or pick(LEAVES)()
  end
  local one, kind = pattern(depth - 1, rules), random(24)
  if kind <= 6 then return one * pattern(depth - 1, rules) end
  if kind <= 10 then return one + pattern(depth - 1, rules) end
  if kind == 11 then return one - pattern(depth - 1, rules) end
  if kind <= 14 then return one ^ (random(5) - 3) end
  if kind == 15 then return random(2) == 1 and -one or #(one / 0) end
  if kind == 16 then return lpeg.B(pick { "a", 1, "ab" }) * one end
  if kind <= 19 then return pick { lpeg.C, lpeg.Ct, lpeg.Cs, lpeg.Cg }(one) end
  if kind == 20 then return lpeg.Cg(one, pick { "x", "y" }) end
  if kind == 21 then return lpeg.Cf(one, join) end
  if kind == 22 then return lpeg.Cmt(one, step) end
  return one / pick { join, "<%0%%>", "%1-%2", 0, 1, 2, { a = "A", b = false } }
end

local function grammar() return P { pattern(3, 3), pattern(3, 3), pattern(2, 3) } end

local function outcome(ok, ...)
  -- Which rule of a faulty grammar is blamed is not defined.
  if ok then show(...) else show((...):gsub("^stdin:%d+: ", ""):gsub("rule '%d'", "a rule"), nil) end
  return ok
end

for round = 1, 1500 do
  local ok, built = pcall(round % 3 == 0 and grammar or pattern, 4)
  if outcome(ok, built) then
    for _ = 1, 6 do
      local subject = ("."):rep(random(7) - 1):gsub(".", function() return pick { "a", "b", "c" } end)
      outcome(pcall(lpeg.match, built, subject, pick { 1, 1, 1, 2, -1, 0 }, "extra"))
    end
  end
end

show(re.match("f(a,(b)),c", [[ list <- {| item ("," item)* |}  item <- { ([^(),] / "(" (item / ",")* ")")+ } ]]))
show(re.gsub("hello world", "[aeiou]", "<%0>"), re.find("the number 423", "%d+"))
show(re.match("[==[a]]b]==]", [[ "[" {:level: "="* :} "[" { (!("]" =level "]") .)* } ]]))
for name, class in pairs(lpeg.locale()) do assert(lpeg.type(class) == "pattern", name) end
show(lpeg.locale().punct:C():match "_")
show(pcall(function() lpeg.B(P "a" ^ 1) end))
show(pcall(function() lpeg.R "abc" end))
show(pcall(function() P { "start", other = P "a" } end))
show(pcall(function() P { lpeg.V "missing" } end))
show(pcall(function() lpeg.V(1):match "" end))
local nested = P { "0" * lpeg.V(1) + "0" }
for _, frames in ipairs { 2000, 2004 } do
  lpeg.setmaxstack(frames)
  show(pcall(function() return nested:match(("0"):rep(1000)) end))
end
