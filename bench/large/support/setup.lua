-- Gives every engine the same Lua code, whatever the environment says. Returns the folder of the drivers.
local folder = arg[0]:match("^(.*/)") or "./"

-- Debian installs luacheck and Markdown for 5.1 only, and the other versions' files are links to these.
package.path = "/usr/share/lua/5.1/?.lua;/usr/share/lua/5.1/?/init.lua;" .. folder .. "?.lua"
-- A library that finds a C module would do less of its work in Lua.
package.cpath = ""

local function nothing() end
local function zero() return 0 end
package.preload.lfs = function() return require "support.lfs" end
package.preload.term = function() return { isatty = nothing } end
package.preload.system = function() return { gettime = zero, monotime = zero, sleep = nothing } end

return folder
