/** In the environment of the process that makes the code cache. */
export const IS_TRAINING = 'PERILUNE_IS_TRAINING';

/** What most scripts need. V8 takes longer to read a cache with all the rest than a script loses without it. */
export const TRAINING = `
local Stack = {}
Stack.__index = Stack
function Stack.new(...) return setmetatable({ size = 0, scale = 0.5, [1] = "a\\n", ... }, Stack) end
function Stack:push(item) self.size, self[#self + 1] = self.size + 1, item or not item and -1 end
local stack, total = Stack.new(1, 2), 0
for word in ("a few words"):gmatch("%a+") do stack:push(word:sub(1, 2):upper() .. select("#", word)) end
for key, value in pairs(stack) do
  if type(key) == "string" and key:find("^s") then total = total + tonumber(value)
  elseif key ~= 1 then stack[key] = tostring(value):gsub("(%d)", "%1"):match("[^,]*")
  else table.insert(stack, ("%d %s %5.2f"):format(key, value, 1 / 3)) end
end
for _, item in ipairs { table.unpack(stack) } do assert(item) end
repeat total = math.floor(total // 2) until total < 1
while total < 3 do total = total + 1 if total > 9 then break end end
table.sort(stack, function(left, right) return tostring(left) < tostring(right) end)
pcall(require, "no.such.module")
pcall(loadfile(arg[-1]))
io.write(table.concat(stack, " "))
print(total)`;
