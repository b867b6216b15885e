local function show(...)
  local shown = {}
  for index = 1, select('#', ...) do
    local value = select(index, ...)
    shown[index] = io.type(value) or (tostring(value):gsub('\n', '\\n'):gsub('^[%w./]*:%d+: ', ''))
  end
  print(table.concat(shown, ' | '))
end
local function try(action) show(pcall(action)) end
local function put(text)
  local file = assert(io.open('a.txt', 'wb'))
  file:write(text)
  file:close()
end

show(io.open('absent'))
show(os.remove('absent'))
show(os.rename('absent', 'other'))
try(function() io.lines('absent') end)
try(function() io.open('absent', 'x') end)

put('one\r\n\nthree\nlast')
local file = io.open('a.txt')
show(file:read(), file:read('*l'), file:read(2, 0, '*a', '*a', 0, 1))
show(file:seek('set', 1), file:read(1), file:seek(), file:seek('cur', -1), file:seek('end'))
show(file:seek('set', -1))
show(file:write('x'))
try(function() return file:read('*L') end)
try(function() return file:read('*x') end)
try(function() return file:seek('middle') end)
show(file:close(), io.type(file), tostring(file), io.type(1))
try(function() file:read() end)

put(' 12\n0x1F -3.5e1 .5 1e 9007199254740993 z')
file = io.open('a.txt')
for _ = 1, 7 do show(file:read('*n')) end
show(file:read('*a'))
file:close()

put('0123456789')
file = io.open('a.txt', 'r+')
show(file:read(2), file:seek('cur'), file:write('ab'), file:seek('cur'), file:read(2))
show(file:seek('set', 12), file:write(1, 2.5, 3e0), file:seek('set'), (file:read('*a'):gsub('%z', '.')))
file:close()
file = io.open('a.txt', 'a+')
show(file:read(1), file:seek('set'), file:write('!'), file:flush(), file:seek('end', -2), file:read('*a'))
file:close()

file = io.open('a.txt', 'a')
show(file:seek(), file:close())

-- Buffering, as a second handle sees it.
for _, mode in ipairs { 'full', 'line', 'no' } do
  local writer, reader = io.open('a.txt', 'w'), io.open('a.txt')
  writer:setvbuf(mode)
  writer:write('x')
  local first = reader:read('*a')
  writer:write('\n')
  reader:seek('set')
  show(mode, first, reader:read('*a'))
  show(writer:read())
  writer:close()
  reader:close()
end

-- Every byte, and lines that cross the ends of buffers.
local bytes = {}
for byte = 0, 255 do bytes[#bytes + 1] = string.char(byte) end
bytes = table.concat(bytes):rep(700)
put(bytes)
file = io.open('a.txt', 'rb')
show(file:read(5000) .. file:read('*a') == bytes)
file:close()
io.output('a.txt')
for length = 0, 90000, 2999 do io.write(('x'):rep(length), '\n') end
io.close()
try(function() io.write('x') end)
io.output(io.stdout)
local total, lines = 0, io.lines('a.txt')
for line in lines do total = total + #line end
show(total)
try(lines)
put('ab1\ncd2\n')
for first, second in io.lines('a.txt', 1, '*l') do show(first, second) end

-- A dropped file is closed, which flushes it.
;(function() io.open('a.txt', 'w'):write('dropped') end)()
collectgarbage()
io.input('a.txt')
show(io.read('*a'), io.input():close())
show(os.rename('a.txt', 'b.txt'), os.remove('b.txt'), io.open('b.txt'))

file = io.tmpfile()
show(file:write('scratch'), file:seek('set'), file:read('*a'), file:close())
show(os.remove(os.tmpname()), io.stdout:close())
