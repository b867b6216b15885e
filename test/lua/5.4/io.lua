-- Files: modes, read formats, seeking and failures.
-- Also: 5.3 5.1
cases [==[
path = os.tmpname() function holding(text) local f = io.tmpfile() f:write(text) f:seek("set") return f end
function unnamed(ok, message, code) return ok, message and message:match("[^:]*$"), code end
local f = holding("one\ntwo\r\n\nlast") return f:read(), f:read("*l"), f:read("*l"), f:read("*l"), f:read("*l"), f:read("*a")
holding("a\nb"):read("*L", "*L", "*L")
holding("12 -3.5 0x1F 1e2 x"):read("*n", "*n", "*n", "*n", "*n", "*n")
holding("ab\0\255e"):read(2, 0, 10, 0)
holding(""):read("*x")
local f = holding("0123456789") return f:seek("end"), f:seek("set", 3), f:read(2), f:seek(), f:seek("cur", -4), f:read(1)
local f = holding("abcdef") f:seek("set", 2) f:write("XY", 1) f:flush() f:seek("set") return f:read("*a")
local r = {} for line in holding("a\n\nb\n"):lines() do r[#r + 1] = line end return r
local f = holding("") return io.type(f), f:setvbuf("no"), f:close(), io.type(f), tostring(f), io.type(5)
local f = holding("") f:close() f:read()
holding(""):write({})
local f = io.open(path, "w") f:write("first\n", 2, " ", 2.5, "\n") return f:close()
local f = io.open(path, "a") f:write("third\n") f:close() local r = {} for line in io.lines(path) do r[#r + 1] = line end return r
local f = io.open(path) local ok, message, code = f:write("x") f:close() return ok, message, code
io.output(path) io.write("return ", 6 * 7, ", ...") io.flush() io.close() io.output(io.stdout) return dofile(path), loadfile(path)("extra")
io.input(path) local text = io.read(6) io.input():close() io.input(io.stdin) return text
os.rename(path, path .. ".moved"), os.remove(path .. ".moved")
unnamed(io.open(path))
unnamed(os.remove(path))
(pcall(io.lines, path)), (loadfile(path)), (pcall(dofile, path))
local p = io.popen("echo piped") return p:read("*a"), p:close()
io.type(io.stdin), io.type(io.stderr), io.output() == io.stdout
]==]
