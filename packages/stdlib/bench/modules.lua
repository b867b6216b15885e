-- The cases of cases.lua for cjson and lpeg.
local cjson, lpeg = require "cjson", require "lpeg"
local P, R, S, V, C, Cs, Ct = lpeg.P, lpeg.R, lpeg.S, lpeg.V, lpeg.C, lpeg.Cs, lpeg.Ct

local records = {}
for id = 1, 100 do
  records[id] = { id = id, name = "User " .. id, email = id .. "@example.com", score = id / 8, active = id % 2 == 0, tags = { "x", "y" } }
end
local json = cjson.encode(records)
local csv = ('alpha,12345,"a, quoted ""field""",omega\n'):rep(100)
local prose = ("The quick brown fox jumps over the lazy dog. "):rep(100)
local formula = ("(12 + 345) * 6 - 78 / (9 + 1) + "):rep(50) .. "0"

local space = S " \n" ^ 0
local text = '"' * (1 - S '"\\' + "\\" * P(1)) ^ 0 * '"'
local function list(item) return (item * ("," * item) ^ 0) ^ -1 end
local document = P {
  space * (text + S "-.0123456789" ^ 1 + "true" + "false" + "[" * list(V(1)) * "]" + "{" * list(text * ":" * V(1)) * "}"),
}
local field = '"' * Cs((1 - P '"' + P '""' / '"') ^ 0) * '"' + C((1 - S ',\n"') ^ 0)
local rows = Ct((Ct(field * ("," * field) ^ 0) * "\n") ^ 0)
local words = Ct((C(R("az", "AZ") ^ 1) + 1) ^ 0)
local function apply(left, operator, right) return operator == "+" and left + right or left - right end
local function chain(operand, operators) return lpeg.Cf(operand * lpeg.Cg(C(S(operators)) * space * operand) ^ 0, apply) end
local sum = P { chain(V(2), "+-"), chain(V(3), "*/"), (R "09" ^ 1 / tonumber + "(" * V(1) * ")") * space }

local function case(name, action, ...)
  local first, second = ...
  assert(action(...))
  if second then return { name, function(count) for _ = 1, count do action(first, second) end end } end
  return { name, function(count) for _ = 1, count do action(first) end end }
end

return {
  case("cjson.encode, 100 records", cjson.encode, records),
  case("cjson.decode, 100 records", cjson.decode, json),
  case("lpeg, recognise JSON", lpeg.match, document * -1, json),
  case("lpeg, CSV to tables", lpeg.match, rows, csv),
  case("lpeg, words", lpeg.match, words, prose),
  case("lpeg, fold a formula", lpeg.match, sum, formula),
}
