-- Standard input, and closing the state on exit.
-- Also: 5.3
-- Input: 0x10 2.5\nfirst\nsecond
show(io.read("n", "n", "L"))
for a, b in io.lines(nil, 2, "l") do show(a, b) end
kept = setmetatable({}, { __gc = function() print("finalized on exit") end })
io.write("no line end, ")
os.exit(false, true)
