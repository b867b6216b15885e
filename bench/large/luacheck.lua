-- luacheck: checks Penlight's sources and some of the other programs', and formats the report.
dofile((arg[0]:gsub("[^/]*$", "support/setup.lua", 1)))
local digest = require "support.digest"
local format = require "luacheck.format"
local luacheck = require "luacheck"
local sources = require "support.sources"

local files = table.move(sources.others, 1, #sources.others, #sources.penlight + 1, sources.penlight)
local report = luacheck.check_files(files, { std = "min" })
assert(report.fatals == 0, "luacheck cannot read a file")
print(("%d warnings, %s"):format(report.warnings, digest(format.format(report, files, { codes = true, color = false }))))
