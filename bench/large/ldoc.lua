-- LDoc: the `ldoc` command makes Penlight's manual, with Markdown, cross-references and highlighted sources.
dofile((arg[0]:gsub("[^/]*$", "support/setup.lua", 1)))
require "support.markdown"
local digest = require "support.digest"
local utils = require "pl.utils"

local CONFIGURATION = [[
  project = "Penlight"
  file = { "%s" }
  format = "markdown"
  prettify_files = true
  tparam_alias("array", "array")
  tparam_alias("array2d", "array")
  alias("ret", { "return", modifiers = { type = "$1" } })
]]

-- What LDoc writes stays in memory, so that no run depends on the disk or on an earlier run.
local written = { ["config.ld"] = CONFIGURATION:format(table.concat(require("support.sources").penlight, '", "')) }
local readFromDisk = utils.readfile
function utils.readfile(path) return written[path] or readFromDisk(path) end
function utils.writefile(path, text)
  written[path] = text
  return true
end
local pages = {}
require("ldoc.tools").writefile = function(_, text) pages[#pages + 1] = text end

-- Warnings start with a source's path. Anything else says why LDoc gives up.
local stderr, warnings = io.stderr, 0
io.stderr = {
  write = function(_, first, ...)
    if first:find("^/") then warnings = warnings + 1 else stderr:write(first, ...) end
  end,
}

local report = print
print = function() end
arg = { [0] = "/usr/bin/ldoc", "--testing", "--quiet", "." }
dofile(arg[0])
report(("%d pages, %d warnings, %s"):format(#pages, warnings, digest(table.concat(pages))))
