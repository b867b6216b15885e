-- What generated programs call. They run as `check(source)`, which prints all that they note.
local subtype = math.type or type
local lines, notes, pending, currentRound = {}, {}, nil, 0

bit = _VERSION == "Lua 5.1" and require "bit" or nil
negativeZero, nan = -1 / math.huge, 0 / 0

local function exactly(value)
  local kind = type(value)
  -- Lua 5.4.4 gives these two errors the line of an earlier instruction.
  if kind == "string" and (value:find("n%0", 1, true) or value:find("by zero", 1, true)) then value = value:gsub(":%d+:", ":") end
  -- Lua 5.1 names the last variable of `a and b or c`, whichever gave the value.
  if kind == "string" and _VERSION == "Lua 5.1" then value = value:gsub("%a+ '[%w_?]+' %((a %a+ value)%)", "%1") end
  if kind == "string" then return "'" .. value:gsub("[^ -~]", string.byte) .. "'" end
  if kind == "boolean" then return tostring(value) end
  if kind ~= "number" then return kind end
  if value ~= value then return "nan" end
  return (subtype(value) == "integer" and "%d" or "%.17gf"):format(value)
end

function note(...)
  local values = { ... }
  for i = 1, select("#", ...) do notes[#notes + 1] = exactly(values[i]) end
  notes[#notes + 1] = "|"
end

function protect(...) note(pcall(...)) end

--- Runs a coroutine to its end, replying to each yield with a count.
function drive(f, ...)
  local co, replies = coroutine.create(f), 0
  note(coroutine.resume(co, ...))
  while coroutine.status(co) ~= "dead" do
    replies = replies + 1
    note(coroutine.resume(co, replies))
  end
end

--- Calls a closure when the round ends, after the scope of its variables.
function later(f, argument) pending = function() return f(argument) end end

function lastRound() return currentRound end

function startRound(round)
  if pending then protect(pending) end
  lines[#lines + 1] = "round " .. currentRound .. ": " .. table.concat(notes, " ")
  notes, pending, currentRound = {}, nil, round
end

function same(...) return ... end
function upTo(limit, i) if i < limit then return i + 1 end end
function closing(id) return setmetatable({}, { __close = function(_, reason) note(id, reason) end }) end

-- These keep values away from what C leaves undefined: the sign of NaN, and casts of large floats.
function signless(x) return x ~= x and "nan" or x end
function bounded(x) return type(x) == "number" and x > -2 ^ 51 and x < 2 ^ 51 and math.floor(x) or 1 end
function small(x) return bounded(x) % 9 - 3 end

function inheriting(t, parent) return setmetatable(t, { __index = parent }) end
function computed(t) return inheriting(t, function(_, key) return type(key) == "string" and #key or 0.5 end) end
function forwarding(t) return setmetatable({}, { __index = t, __newindex = t }) end

function crowded(t)
  for i = 1, 40 do t["field" .. i] = i end
  return t
end

local Box = {}
for index, event in ipairs { "add", "sub", "mul", "div", "mod", "pow", "unm", "idiv", "band", "bor", "bxor", "shl", "shr", "bnot", "lt", "le" } do
  Box["__" .. event] = function(a, b) return index + (type(a) == "table" and a.value or -b.value) end
end
function boxed(value) return setmetatable({ value = value }, Box) end

function check(source)
  lines, notes, pending, currentRound = {}, {}, nil, 0
  assert((loadstring or load)(source, "=program"))()
  startRound(0)
  print(table.concat(lines, "\n") .. "\nend of program")
end
