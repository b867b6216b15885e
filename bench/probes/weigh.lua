-- `lua weigh.lua memory.lua SHAPE` prints the bytes that C Lua needs for that data.
local file, shape = ...
local build = dofile(file)[shape]
collectgarbage()
local before = collectgarbage("count")
local kept = build()
collectgarbage()
print((collectgarbage("count") - before) * 1024)
assert(#kept > 0)
