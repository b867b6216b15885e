local inspect = require "inspect"

local shared = { "shared" }
local value = {
  1, 2.5, "three", shared,
  [10] = 1e100, [-1] = false, [true] = print, ["two words"] = "quote \" and ' \n\0\0011", ["end"] = shared,
  nested = { deeper = { deepest = {} } }, thread = coroutine.create(function() end), file = io.stdout,
}
value.self = value
print(inspect(value))
print(inspect(value, { depth = 1, newline = " ", indent = "" }))
print(inspect(setmetatable({ x = 1 }, { __index = shared, __mode = "k" })))

print(inspect({ user = "ada", password = "secret", list = { 1, 2 } }, {
  process = function(item, path)
    if path[#path] == "password" then return "***" end
    return item
  end,
}))

local function tree(depth)
  if depth == 0 then return depth end
  return { tree(depth - 1), ["key" .. depth] = tree(depth - 1), share = 1 / depth }
end
local text = inspect(tree(9))
print(#text, text:sub(1, 200), inspect((loadstring or load)("return " .. text)()) == text)
