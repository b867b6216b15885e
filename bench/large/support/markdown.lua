-- Markdown is written for Lua 5.1, so it gets the two functions that it misses.
setfenv, unpack = require("pl.compat").setfenv, table.unpack

-- It would take a driver named markdown.lua for its own command line.
local arguments = arg
arg = nil
local markdown = require "markdown"
arg = arguments
return markdown
