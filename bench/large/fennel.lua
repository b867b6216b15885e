-- Fennel: the compiler compiles its own sources and tests.
-- The argument is a copy of its repository, after `make fennel.lua`.
dofile((arg[0]:gsub("[^/]*$", "support/setup.lua", 1)))
local digest = require "support.digest"

local root = assert(arg[1], "name the folder of Fennel's repository") .. "/"
local SOURCES = [[
  fennel launcher fennel/binary fennel/compiler fennel/friend fennel/parser fennel/repl fennel/specials
  fennel/utils fennel/view]]

-- The sources embed files by paths from the repository's root, and Lua cannot change its folder.
local open = io.open
function io.open(path, mode) return open(root .. path, mode) end

local fennel = dofile(root .. "fennel.lua")
fennel.path, fennel["macro-path"] = "src/?.fnl", "src/?.fnl;?.fnl;?/init-macros.fnl;?/init.fnl"

local function read(path)
  local file <close> = assert(io.open(path))
  return file:read("a")
end

local modules = {}
local function compile(path)
  modules[#modules + 1] = fennel.compileString(read(path), { filename = path, ["compiler-env"] = _G })
end

for name in SOURCES:gmatch("%S+") do compile("src/" .. name .. ".fnl") end
for name in read("test/init.lua"):gmatch('"test%.([%w-]+)"') do compile("test/" .. name .. ".fnl") end
print(("%d modules, %s"):format(#modules, digest(table.concat(modules))))
