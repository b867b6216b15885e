-- busted: its command-line runner runs the suite in spec/, and reports in TAP.
local folder = dofile((arg[0]:gsub("[^/]*$", "support/setup.lua", 1)))
local digest = require "support.digest"

local lines = {}
function io.write(line)
  lines[#lines + 1] = line
  -- A failure ends the process before the digest is printed.
  if not line:find("^ok ") and not line:find("^1%.%.") then io.stderr:write(line) end
end

arg = { [0] = "busted", "--output=TAP", "--seed=1", "--loaders=lua" }
for _, name in ipairs { "collections", "doubles", "formats", "text" } do
  arg[#arg + 1] = folder .. "spec/" .. name .. ".lua"
end
require "busted.runner" { standalone = false }
print(("%s, %s"):format(lines[#lines]:match("%d+%.%.(%d+)") .. " tests", digest(table.concat(lines))))
