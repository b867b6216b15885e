-- Small functions that hot code has in line, and all the ways to leave one in its middle.
local ROUNDS = 60000

local function attempt(name, body)
  print(name, pcall(body))
end

attempt("other types, after an effect", function()
  local function bump(t, n) t.calls = t.calls + 1 t.sum = t.sum + n return t.sum * 2 end
  local t, last = { calls = 0, sum = 0 }, 0
  for i = 1, ROUNDS do last = bump(t, i == ROUNDS - 9 and 0.5 or i == ROUNDS - 5 and "7" or 1) end
  return t.calls, t.sum, last
end)

attempt("another callee", function()
  local function adder(n) return function(x) return x + n end end
  local callees = { adder(1), adder(2), function(x) return x * 2 end, math.abs, setmetatable({}, { __call = function(_, x) return -x end }) }
  local total = 0
  for i = 1, ROUNDS do total = callees[i < ROUNDS - 20 and i % 2 + 1 or i % 5 + 1](total) end
  return total
end)

attempt("too few and too many", function()
  local function split(a, b, c) if a < 0 then return end if c then return a, b, c end return b, a end
  local sum, widest = 0, 0
  for i = 1, ROUNDS do
    local x, y, z = split(i < ROUNDS - 3 and i or -1, 2, i == ROUNDS - 7 and 5 or nil, "unused")
    sum = sum + (x or 100) + (y or 1000) + (z or 0)
    split(i)
  end
  local function some(i) if i == ROUNDS - 2 then return end if i == ROUNDS - 1 then return 1, 2, 3 end return i end
  for i = 1, ROUNDS do widest = widest + #{ 0, some(i) } end
  return sum, widest
end)

attempt("an error has its frames", function()
  local function size(t) return t.width * t.height end
  local function measure(t) return (size(t)) end
  local function tail(t) return size(t) end
  local messages = {}
  for _, caller in ipairs { measure, tail } do
    for _ = 1, ROUNDS do caller { width = 2, height = 3 } end
    local _, trace = xpcall(caller, debug.traceback, { width = 2 })
    messages[#messages + 1] = trace:match("^(.-)\n%s*%[C%]: in function 'xpcall'")
  end
  return table.concat(messages, "\n")
end)

attempt("a metamethod yields, and sees its caller's locals", function()
  local function get(t) local before = 1.5 return t.key + before end
  local lazy = setmetatable({}, { __index = function() return coroutine.yield(debug.getlocal(2, 2)) end })
  local step = coroutine.wrap(function()
    local total, plain = 0.0, { key = 1 }
    for i = 1, ROUNDS do total = total + get(i == ROUNDS - 4 and lazy or plain) end
    return total
  end)
  local name, value = step()
  return name, value, step(10)
end)

attempt("operators", function()
  local Pair = {}
  Pair.__add = function(a, b) return setmetatable({ x = a.x + b.x }, Pair) end
  Pair.__unm = function(a) if a.x > 1e6 then return end return a.x, "unused" end
  local sum, unit, negated = setmetatable({ x = 0 }, Pair), setmetatable({ x = 1 }, Pair), 0
  for i = 1, ROUNDS do
    sum = sum + (i == ROUNDS - 2 and { x = 1e7 } or unit)
    negated = negated + (-sum or 0)
  end
  return sum.x, negated
end)

attempt("recursion", function()
  local function depth(n) if n == 0 then return 0 end return depth(n - 1) + 1 end
  local function tak(x, y, z) if y >= x then return z end return tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y)) end
  local total = 0
  for _ = 1, 40 do total = total + depth(5000) end
  return total, tak(18, 12, 6), tak(12.5, 8, 4)
end)

attempt("numbers keep their subtype", function()
  local function rotate(x, n) return (x << n | x >> (64 - n)) end
  local function half(x) return x / 2 end
  local wide, whole = 1, nil
  for i = 1, ROUNDS do wide, whole = rotate(wide * 31 + i, 7), half(i) end
  return wide, whole, math.type(whole)
end)

attempt("lists of any length are passed on", function()
  local function count(...) return select("#", ...), ... end
  local function forward(...) return count("first", ...) end
  local values, total = { 1, 2, 3, 4, 5, 6, 7, 8, 9 }, 0
  for i = 1, ROUNDS do total = total + count(forward(table.unpack(values, 1, i < ROUNDS - 30 and i % 4 or i % 10))) end
  return total
end)

attempt("one call reaches each kind of callee by turns", function()
  local callees = {
    math.max, function(a, b, c, d) return a + b + c + d end, function() return 1 end, function(a) return a end,
    function(...) return select("#", ...) end, function(_, _, _, _, e) return e or 2 end,
    setmetatable({}, { __call = function(_, _, b) return b end }), math.min,
  }
  local total = 0
  for i = 1, ROUNDS do
    local callee = callees[i % #callees + 1]
    total = total + callee(i, 2, 3, 4) + callee(1, 2, i, 4, 5, 6)
  end
  return total, select(2, pcall(function() for _, callee in ipairs { type, describe, 1 } do callee(1) end end))
end)

attempt("a constructor that ends in a call", function()
  local long = {}
  for i = 1, 100 do long[i] = i end
  local counts, total = { 0, 1, 2, 5, 63, 64, 100 }, 0
  for i = 1, ROUNDS do
    local count = counts[i % #counts + 1]
    local alone, after = { table.unpack(long, 1, count) }, { i, x = i, table.unpack(long, 1, count) }
    assert(#alone == count and #after == count + 1 and after[1] == i and alone[count] == long[count])
    total = total + after[#after]
  end
  return total
end)
