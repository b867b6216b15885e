-- Varargs and `pcall`: an event bus whose handlers check their arguments and sometimes fail.
local scale = tonumber((...)) or 1
local unpack = table.unpack or unpack

local function pack(...) return { n = select("#", ...), ... } end

local function sum(...)
  local total = 0
  for i = 1, select("#", ...) do total = total + (select(i, ...) or 0) end
  return total
end

local function bind(f, first) return function(...) return f(first, ...) end end

local function checked(types, f)
  return function(...)
    for i, value in ipairs { ... } do
      if types[i] and type(value) ~= types[i] then error({ argument = i }) end
    end
    return f(...)
  end
end

local bus = { handlers = {}, failures = 0, total = 0 }

function bus:on(name, handler)
  self.handlers[name] = self.handlers[name] or {}
  table.insert(self.handlers[name], handler)
end

function bus:record(ok, ...)
  if ok then
    self.total = (self.total + sum(...)) % 1000003
  else
    self.failures = self.failures + (type(...) == "table" and (...).argument or 1)
  end
end

function bus:emit(name, ...)
  for _, handler in ipairs(self.handlers[name]) do self:record(pcall(handler, ...)) end
end

bus:on("move", checked({ "number", "number" }, function(x, y) return x + 1, y - 1 end))
bus:on("move", function(x)
  assert(x % 10 ~= 0, "blocked")
  return x
end)
bus:on("score", bind(sum, 100))
bus:on("score", function(...)
  local values = pack(...)
  if values[1] % 7 == 0 then error("unlucky " .. values[1]) end
  return unpack(values, 2, values.n)
end)
bus:on("save", function(record) return record.owner.id end)

for i = 1, math.ceil(350000 * scale) do
  bus:emit("move", i, i % 13 == 0 and "north" or 2)
  bus:emit("score", i, nil, 3, i % 5)
  if i % 4 == 0 then bus:emit("save", { owner = i % 16 ~= 0 and { id = i } or nil }) end
end
print(bus.total, bus.failures)
