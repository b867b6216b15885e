local ALL = '%a %A %b %B %c %C %d %D %e %F %g %G %h %H %I %j %m %M %p %r %R %S %T %u %U %V %w %W %x %X %y %Y %z %Z %%'
for _, time in ipairs { 0, 951782400, 1104537600, 1230508800, 1719835200, 4102444799 } do
  print(os.date(ALL, time))
end
print(os.date('!' .. ALL, -86400), os.date('!%F %T', 2 ^ 55))
local fields = os.date('*t', 1719835200)
print(fields.hour, fields.yday, fields.wday, fields.isdst, os.time(fields))

-- Fields out of range, and the hour that summer time skips.
fields = { year = 2023, month = 14, day = 31, min = -1, sec = '61' }
print(os.time(fields), fields.year, fields.month, fields.day, fields.hour, fields.yday)
print(os.time { year = 2024, month = 3, day = 10, hour = 2, min = 30 })
for _, month in ipairs { 1, 7 } do
  print(os.time { year = 2024, month = month, day = 1, isdst = true }, os.time { year = 2024, month = month, day = 1, isdst = false })
end
print(os.time(setmetatable({}, { __index = { year = 1000000, month = 1, day = 1 } })))

local function try(action) print((tostring(select(2, pcall(action))):gsub('^[%w./]*:%d+: ', ''))) end
try(function() return os.time { year = 2000 } end)
try(function() return os.time { year = 2000, month = 1.5, day = 1 } end)
try(function() return (os.date('%Ez', 0)) end)
try(function() return os.date('%Y', 2 ^ 60) end)
print(os.difftime(10, 3), os.setlocale(), os.setlocale('C', 'time'), os.setlocale('tlh'))
