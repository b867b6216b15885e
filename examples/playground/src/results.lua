-- Calls a program and prints what it returns. Only Lua can tell 1.0 from 1, so this is not left to JavaScript.
local _, begin, describe = ...
local print, select, tostring, type = print, select, tostring, type
local find, format, gsub = string.find, string.format, string.gsub

local function show(value)
  if type(value) == "string" then return (gsub(format("%q", value), "\n", "n")) end
  local text = tostring(value)
  return type(value) == "table" and find(text, "^table: ") and describe(value) or text
end

local function showAll(...)
  local texts, count = { ... }, select("#", ...)
  for index = 1, count do texts[index] = show(texts[index]) end
  if count > 0 then begin() end
  for index = 1, count do print(texts[index]) end
end

-- The program is the first argument. If it were called by a name, tracebacks would say that for "main chunk".
showAll((...)())
