-- As much of LuaFileSystem as a program needs when it is given its files by name and writes none.
local lfs = {}

local function succeed() return true end
lfs.chdir, lfs.mkdir = succeed, succeed

function lfs.currentdir() return "/" end

function lfs.symlinkattributes() return nil end

--- Standard Lua cannot recognise a folder, so it knows files only, and only their mode.
function lfs.attributes(path, request)
  assert(request == "mode", "the stand-in for lfs knows only a file's mode")
  local file = path:find("%.%a+$") and io.open(path)
  if not file then return nil end
  file:close()
  return "file"
end

return lfs
