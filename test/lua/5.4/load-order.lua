-- `load` stops reading at a syntax error, and reports the first error of a source.
-- Also: 5.3 5.1 5.5
local function byBytes(source)
  local calls = 0
  local chunk, message = load(function()
    calls = calls + 1
    return source:sub(calls, calls)
  end, "=x")
  show(chunk and chunk(), message, calls)
end

byBytes "* * * * * * * *"
byBytes "x = = 1 + 2 + 3"
byBytes "return 1 ~= 2, 1 .. 2, 1e+2, 0x1f, [==[a]]]==], '\\065\\\n' --[[ ]]"
byBytes "local t = { a = 1, b, ... } return #t"

local names = {}
for i = 1, 150 do names[i] = "v" .. i end
local list = table.concat(names, ",")
local others = list:gsub("v", "w")
local crowded = ("local %s\nfunction f() local %s\nfunction g() x = {%s,\n%s}\n"):format(list, others, list, others)
show(select(2, (loadstring or load)(crowded .. "goto_ = = 1", "=x")):match "upvalues")
