-- Markdown: renders the documentation comments of each Penlight module, and the licences that Debian ships.
dofile((arg[0]:gsub("[^/]*$", "support/setup.lua", 1)))
local digest = require "support.digest"
local markdown = require "support.markdown"
local readFile = require("pl.utils").readfile

local LICENCES = "Apache-2.0 Artistic BSD CC0-1.0 GFDL-1.2 GFDL-1.3 GPL-1 GPL-2 GPL-3 LGPL-2 LGPL-2.1 LGPL-3 MPL-1.1 MPL-2.0"

--- The comments are Markdown already. Each gets a heading, and its tags become a list.
local function documentation(source)
  local sections = {}
  for comment, code in source:gmatch("%f[^\n\0](%-%-%-.-\n)([^-][^\n]*)") do
    local text = comment:gsub("%f[^\n\0]%-%-+ ?", ""):gsub("\n@", "\n\n@", 1):gsub("\n@(%a+)", "\n* **%1**")
    sections[#sections + 1] = ("## `%s`\n\n%s"):format(code, text)
  end
  return table.concat(sections, "\n")
end

local pages = {}
for _, path in ipairs(require("support.sources").penlight) do
  pages[#pages + 1] = markdown(documentation(assert(readFile(path))))
end
for name in LICENCES:gmatch("%S+") do
  pages[#pages + 1] = markdown(assert(readFile("/usr/share/common-licenses/" .. name)))
end
print(("%d pages, %s"):format(#pages, digest(table.concat(pages))))
