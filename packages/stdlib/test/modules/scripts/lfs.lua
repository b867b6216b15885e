local show = require("support").show
local lfs = require "lfs"

local function names(path)
  local found = {}
  for name in lfs.dir(path) do found[name] = true end
  return found
end

local start = lfs.currentdir()
show(lfs.mkdir "a")
show(lfs.mkdir "a")
show(lfs.mkdir "none/b")
show(lfs.chdir "none")
show(lfs.chdir "a", lfs.currentdir():sub(-2))
local file = io.open("f\255", "w")
file:write "four"
show(lfs.setmode(file, "text"))
show(lfs.unlock(file), lfs.lock(file, "u", 1, 2), lfs.unlock(file, 2, -2))
show(lfs.unlock(file, 2, -3))
show(lfs.lock(file, "w", -1))
show(pcall(function() lfs.lock(file) end))
show(pcall(function() lfs.lock(file, "x") end))
show(pcall(function() lfs.lock(file, "r", {}) end))
show(pcall(function() lfs.unlock(file, 0, "all") end))
file:close()
show(lfs.chdir "f\255")
show(lfs.touch("f\255", 1000, 2000))
local found = lfs.attributes "f\255"
show(found.mode, found.size, found.access, found.modification, found.nlink, found.permissions:sub(1, 3))
show(lfs.attributes(".", "mode"), lfs.attributes("f\255", found) == found)
show(lfs.attributes "none")
show(lfs.attributes "")
show(lfs.touch "none")
show(pcall(function() lfs.attributes(".", "colour") end))
show(pcall(function() lfs.dir "none" end))
show(names ".", names "..")
local _, folder = lfs.dir "."
folder:close()
show(pcall(function() folder:next() end))
show(lfs.chdir(start))
show(lfs.rmdir "a")
show(lfs.rmdir "a/f\255")
show(os.remove "a/f\255", lfs.rmdir "a", names ".")
