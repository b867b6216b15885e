-- Patterns: reading a server log, filling templates and tidying text.
local scale = tonumber((...)) or 1

local paths = { "/", "/index.html", "/api/users?id=42&name=Ada%20L", "/img/logo.png", "/find?q=lua+vm&page=3" }
local lines = {}
for i = 1, 400 do
  lines[i] = ('10.%d.%d.%d - - [%02d/Mar/2021:%02d:%02d:07 +0000] "%s %s HTTP/1.1" %d %d "Agent/%d.0 (X11; (a) b)"')
    :format(i % 3, i % 17, i % 251, i % 28 + 1, i % 24, i % 60, i % 5 == 0 and "POST" or "GET",
      paths[i % #paths + 1], i % 11 == 0 and 404 or 200, i * 37 % 9000, i % 9)
end
local log = table.concat(lines, "\n")

local function trim(s) return (s:gsub("^%s+", ""):gsub("%s+$", "")) end

local function unescape(s)
  return (s:gsub("%+", " "):gsub("%%(%x%x)", function(hex) return string.char(tonumber(hex, 16)) end))
end

local function split(s, separator)
  local parts, from = {}, 1
  while true do
    local first, last = s:find(separator, from, true)
    parts[#parts + 1] = s:sub(from, first and first - 1)
    if not first then return parts end
    from = last + 1
  end
end

local checksum = 0
for _ = 1, math.ceil(200 * scale) do
  for line in log:gmatch("[^\n]+") do
    local address, time, method, url, status, bytes =
      line:match('^([%d.]+) %S+ %S+ %[(.-)%] "(%u+) (%S+) [^"]*" (%d+) (%d+)')
    local n = tonumber(bytes) + #split(address, ".") + tonumber(time:match(":(%d%d):"))
    for key, value in url:gmatch("([%w_]+)=([^&]*)") do n = n + #key + #unescape(value) end
    if url:find("%.png$") then n = n + #line:match("%b()") end
    local summary = string.gsub("  ${method} gave ${status}  ", "%${(%w+)}", { method = method, status = status })
    checksum = (checksum * 31 + n + #trim(summary)) % 1000003
  end
  checksum = checksum + select(2, log:gsub("%f[%a](%u)(%l+)", "%2%1"))
end
print(checksum)
