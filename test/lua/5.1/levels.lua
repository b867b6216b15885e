-- Each tail call leaves a level of the stack. Also `gcinfo`, and what `strtoul` and `strtod` accept.
function levels()
  local found = {}
  for level = 1, 4 do found[level] = debug.getinfo(level, "S").what end
  return table.concat(found, " ")
end
function once() return levels() end
function twice() return once() end

cases [[
(once())
(twice())
local function f() return (debug.getinfo(2, "Slnuf")) end local function g() return f() end return (g())
local function f() error("here", 2) end local function g() return f() end g()
local function f() error("here", 3) end local function g() return f() end g()
local function f() return (debug.getlocal(2, 1)) end local function g(a) return f() end return (g(1))
local function f() return (getfenv(2)) end local function g() return f() end g()
local last = gcinfo() for i = 1, 3e6 do junk = {} local now = gcinfo() if now < last then return "fell" end last = now end
tonumber("0x-1", 16), tonumber("+0x10", 16), tonumber("1\0", 2), tonumber("nan(1)")
]]
