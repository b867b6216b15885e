-- A small language: a scanner, a parser, a constant folder and a tree-walking evaluator.
local scale = tonumber((...)) or 1

local function set(words)
  local result = {}
  for word in words:gmatch("%S+") do
    result[word] = true
  end
  return result
end

local KEYWORDS = set "let fn if else while return"
local DOUBLE = set "== != <= >= && ||"
local PRECEDENCE = {
  ["||"] = 1, ["&&"] = 2,
  ["=="] = 3, ["!="] = 3, ["<"] = 3, [">"] = 3, ["<="] = 3, [">="] = 3,
  ["+"] = 4, ["-"] = 4,
  ["*"] = 5, ["/"] = 5, ["%"] = 5,
}

local function scan(source)
  local tokens, at, line = {}, 1, 1
  local function push(kind, text, value)
    tokens[#tokens + 1] = { kind = kind, text = text, value = value, line = line }
    at = at + #text
  end
  while at <= #source do
    local c = source:sub(at, at)
    if c == "\n" then
      line, at = line + 1, at + 1
    elseif c == " " then
      at = at + 1
    elseif c:match("%d") then
      local digits = source:match("^%d+", at)
      push("number", digits, tonumber(digits))
    elseif c:match("[%a_]") then
      local word = source:match("^[%w_]+", at)
      push(KEYWORDS[word] and word or "name", word)
    elseif c == '"' then
      local quoted = source:match('^"[^"]*"', at)
      push("string", quoted, quoted:sub(2, -2))
    else
      local pair = source:sub(at, at + 1)
      local symbol = DOUBLE[pair] and pair or c
      push(symbol, symbol)
    end
  end
  push("end", "")
  return tokens
end

local Parser = {}
Parser.__index = Parser

function Parser.new(tokens)
  return setmetatable({ tokens = tokens, position = 1 }, Parser)
end

function Parser:peek()
  return self.tokens[self.position]
end

function Parser:accept(kind)
  local token = self:peek()
  if token.kind == kind then
    self.position = self.position + 1
    return token
  end
end

function Parser:expect(kind)
  return self:accept(kind) or error(("line %d: expected %s"):format(self:peek().line, kind))
end

function Parser:list(closer, item)
  local items = {}
  while not self:accept(closer) do
    if #items > 0 then
      self:expect(",")
    end
    table.insert(items, item(self))
  end
  return items
end

function Parser:name()
  return self:expect("name").text
end

function Parser:primary()
  local literal = self:accept("number") or self:accept("string")
  if literal then
    return { tag = "Literal", value = literal.value }
  elseif self:accept("(") then
    local inner = self:expression()
    self:expect(")")
    return inner
  elseif self:accept("[") then
    return { tag = "List", items = self:list("]", self.expression) }
  elseif self:accept("fn") then
    self:expect("(")
    local parameters = self:list(")", self.name)
    return { tag = "Function", parameters = parameters, body = self:block() }
  end
  return { tag = "Variable", name = self:name() }
end

function Parser:postfix()
  local node = self:primary()
  while true do
    if self:accept("(") then
      node = { tag = "Call", callee = node, arguments = self:list(")", self.expression) }
    elseif self:accept("[") then
      node = { tag = "Index", object = node, key = self:expression() }
      self:expect("]")
    else
      return node
    end
  end
end

function Parser:expression(floor)
  local left = self:postfix()
  while (PRECEDENCE[self:peek().kind] or 0) > (floor or 0) do
    local operator = self:expect(self:peek().kind).kind
    left = { tag = "Binary", operator = operator, left = left, right = self:expression(PRECEDENCE[operator]) }
  end
  return left
end

function Parser:block()
  local block = { tag = "Block" }
  self:expect("{")
  while not self:accept("}") do
    block[#block + 1] = self:statement()
  end
  return block
end

function Parser:statement()
  local node
  if self:accept("if") then
    node = { tag = "If", test = self:expression() }
    node.yes = self:block()
    node.no = self:accept("else") and self:block()
    return node
  elseif self:accept("while") then
    node = { tag = "While", test = self:expression() }
    node.body = self:block()
    return node
  elseif self:accept("let") then
    node = { tag = "Let", name = self:name() }
    self:expect("=")
    node.value = self:expression()
  elseif self:accept("return") then
    node = { tag = "Return", value = self:expression() }
  else
    node = { tag = "Discard", value = self:expression() }
    if self:accept("=") then
      node = { tag = "Assign", target = node.value, value = self:expression() }
    end
  end
  self:expect(";")
  return node
end

local OPERATORS = {
  ["+"] = function(a, b) return type(a) == "string" and a .. b or a + b end,
  ["-"] = function(a, b) return a - b end,
  ["*"] = function(a, b) return a * b end,
  ["/"] = function(a, b) return math.floor(a / b) end,
  ["%"] = function(a, b) return a % b end,
  ["<"] = function(a, b) return a < b end,
  [">"] = function(a, b) return a > b end,
  ["<="] = function(a, b) return a <= b end,
  [">="] = function(a, b) return a >= b end,
  ["=="] = function(a, b) return a == b end,
  ["!="] = function(a, b) return a ~= b end,
}

local function fold(node)
  for key, child in pairs(node) do
    if type(child) == "table" then
      node[key] = fold(child)
    end
  end
  if node.tag == "Binary" and node.left.tag == "Literal" and node.right.tag == "Literal" then
    return { tag = "Literal", value = OPERATORS[node.operator](node.left.value, node.right.value) }
  end
  return node
end

local function newScope(parent)
  return { variables = {}, parent = parent }
end

local function owner(scope, name)
  while scope.variables[name] == nil do
    scope = scope.parent or error("unknown variable " .. name)
  end
  return scope.variables
end

local visit = {}

local function evaluate(node, scope)
  return visit[node.tag](node, scope)
end

local function evaluateAll(nodes, scope)
  local values = {}
  for i, node in ipairs(nodes) do
    values[i] = evaluate(node, scope)
  end
  return values
end

function visit.Literal(node)
  return node.value
end

function visit.Variable(node, scope)
  return owner(scope, node.name)[node.name]
end

function visit.List(node, scope)
  return evaluateAll(node.items, scope)
end

function visit.Index(node, scope)
  return evaluate(node.object, scope)[evaluate(node.key, scope) + 1]
end

function visit.Binary(node, scope)
  local left = evaluate(node.left, scope)
  if node.operator == "&&" then
    return left and evaluate(node.right, scope)
  elseif node.operator == "||" then
    return left or evaluate(node.right, scope)
  end
  return OPERATORS[node.operator](left, evaluate(node.right, scope))
end

function visit.Function(node, scope)
  return { definition = node, scope = scope }
end

function visit.Call(node, scope)
  local callee, arguments = evaluate(node.callee, scope), evaluateAll(node.arguments, scope)
  if type(callee) == "function" then
    return callee(arguments[1], arguments[2])
  end
  local inner = newScope(callee.scope)
  for i, name in ipairs(callee.definition.parameters) do
    inner.variables[name] = arguments[i]
  end
  local _, result = evaluate(callee.definition.body, inner)
  return result
end

-- A statement gives true and a value when it returns.
function visit.Block(node, scope)
  for i = 1, #node do
    local returned, value = evaluate(node[i], scope)
    if returned then
      return true, value
    end
  end
end

function visit.If(node, scope)
  if evaluate(node.test, scope) then
    return evaluate(node.yes, scope)
  elseif node.no then
    return evaluate(node.no, scope)
  end
end

function visit.While(node, scope)
  while evaluate(node.test, scope) do
    local returned, value = evaluate(node.body, scope)
    if returned then
      return true, value
    end
  end
end

function visit.Let(node, scope)
  scope.variables[node.name] = evaluate(node.value, scope)
end

function visit.Assign(node, scope)
  local target, value = node.target, evaluate(node.value, scope)
  if target.tag == "Index" then
    evaluate(target.object, scope)[evaluate(target.key, scope) + 1] = value
  else
    owner(scope, target.name)[target.name] = value
  end
end

function visit.Return(node, scope)
  return true, evaluate(node.value, scope)
end

function visit.Discard(node, scope)
  evaluate(node.value, scope)
end

local PROGRAM = [[{
  let fib = fn(n) { if n < 2 { return n; } return fib(n - 1) + fib(n - 2); };
  let counter = fn() { let n = 0; return fn() { n = n + 1; return n; }; };
  let sort = fn(list) {
    let i = 1;
    while i < len(list) {
      let value = list[i];
      let j = i - 1;
      while j >= 0 && list[j] > value { list[j + 1] = list[j]; j = j - 1; }
      list[j + 1] = value;
      i = i + 1;
    }
    return list;
  };
  let next = counter();
  let numbers = [];
  let text = "";
  while len(numbers) < 6 * 8 {
    push(numbers, (next() * (7000 + 919) + round) % 1009);
    if len(numbers) % 3 == 0 || len(text) < 4 { text = text + "ab"; } else { text = text + len(text) / 2; }
  }
  return fib(12) + sort(numbers)[20] + len(text);
}]]

local total = 0
for round = 1, math.ceil(260 * scale) do
  local globals = newScope()
  globals.variables.round = round
  globals.variables.len = function(value) return #value end
  globals.variables.push = table.insert
  local _, result = evaluate(fold(Parser.new(scan(PROGRAM)):block()), globals)
  total = total + result
end
print(total)
