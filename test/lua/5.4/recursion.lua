-- Deep recursion works, and endless recursion is an error that can be caught.
-- Also: 5.3
local function depth(n) if n == 0 then return 0 end return 1 + depth(n - 1) end
show(depth(190000), coroutine.wrap(depth)(190000))

local function count(n, total) if n == 0 then return total end return count(n - 1, total + 1) end
show(count(500000, 0))

local callable = setmetatable({}, { __call = function(self, n) if n == 0 then return "done" end return self(n - 1) end })
show(callable(250000))

local function fall(n) if n == 0 then error("bottom", 0) end return (fall(n - 1)) end
show(pcall(fall, 100000))

local function overflows(f)
  local ok, message = pcall(f)
  show(ok, message:match("stack overflow"))
end
local function endless() return 1 + endless() end
overflows(endless)
overflows(coroutine.wrap(endless))
overflows(function() return setmetatable({}, { __index = function(t, k) return t[k + 1] end })[1] end)
local function substitute() return (("x"):gsub(".", substitute)) end
overflows(substitute)
show(xpcall(endless, function() return depth(10) end))
show(depth(1000))
