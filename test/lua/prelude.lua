-- Loaded before every script, in every dialect: `lua -l prelude 5.4/patterns.lua` in this folder.
-- It keeps its own copies of library functions, because scripts replace them.
local compile, concat, sort = loadstring or load, table.concat, table.sort
local byte, format, gmatch, gsub = string.byte, string.format, string.gmatch, string.gsub
local next, pcall, print, select, tostring, type = next, pcall, print, select, tostring, type

--- Enough calls or iterations for any tier to call the code hot.
HOT = 3000

local function escape(character) return format("\\%03d", byte(character)) end

-- ASCII only, with no address, no sign of NaN and no order of `pairs`.
local function render(value, depth)
  local kind = type(value)
  if kind == "string" then return '"' .. gsub(value, "[^ -~]", escape) .. '"' end
  if kind == "number" and value ~= value then return "nan" end
  if kind == "number" or kind == "boolean" or kind == "nil" then return tostring(value) end
  if kind ~= "table" or depth == 0 then return "<" .. kind .. ">" end
  local fields = {}
  for key, field in next, value do fields[#fields + 1] = render(key, 0) .. "=" .. render(field, depth - 1) end
  sort(fields)
  return "{" .. concat(fields, " ") .. "}"
end

--- All the arguments as text that tells their types apart.
function describe(...)
  local values = { ... }
  for i = 1, select("#", ...) do values[i] = render(values[i], 2) end
  return concat(values, ", ")
end

function show(...) print(describe(...)) end

--- What a call gives, or the error that it raises.
function outcome(...)
  local function report(ok, ...) return (ok and "" or "error ") .. describe(...) end
  return report(pcall(...))
end

--- Runs each line, an expression or statements, as a chunk of its own, and prints it with its outcome.
function cases(lines)
  for line in gmatch(lines, "[^\n]+") do
    local chunk, message = compile("return " .. line, "=case")
    if not chunk then chunk, message = compile(line, "=case") end
    local result = chunk and outcome(chunk) or "refused " .. describe(message)
    print(result == "" and line or line .. "  --> " .. result)
  end
end

--- Prints `a OPERATOR b` for every pair of values, with `b` in a variable and as a constant.
function operatorTable(operators, literals)
  local values, names = {}, {}
  for literal in gmatch(literals, "%S+") do
    names[#names + 1], values[#names + 1] = literal, compile("return " .. literal)()
  end
  local function attempt(f, a, b)
    local ok, result = pcall(f, a, b)
    return ok and describe(result) or "error"
  end
  for operator in gmatch(operators, "%S+") do
    local general, constant = compile("local a, b = ... return a " .. operator .. " b"), {}
    for j = 1, #names do constant[j] = compile("return (...) " .. operator .. " (" .. names[j] .. ")") end
    for i = 1, #names do
      local row = {}
      for j = 1, #names do
        local first, second = attempt(general, values[i], values[j]), attempt(constant[j], values[i])
        -- C Lua 5.4 compiles `x - 0` as `x + 0`, which loses the sign of -0.0.
        if operator == "-" and names[j] == "0" then second = first end
        row[j] = first == second and first or first .. "/" .. second
      end
      print(names[i] .. " " .. operator .. ": " .. concat(row, " "))
    end
  end
end

--- Makes `f` hot on `usual` arguments, then prints its outcome for each further list of arguments.
function surprise(name, f, usual, ...)
  local unpack = unpack or table.unpack
  for _, arguments in ipairs { ... } do
    for _ = 1, HOT do f(unpack(usual)) end
    local n = arguments.n or #arguments
    print(name .. "(" .. describe(unpack(arguments, 1, n)) .. ")  --> " .. outcome(f, unpack(arguments, 1, n)))
  end
end
