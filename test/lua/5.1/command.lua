-- Standard input and the exit status.
-- Input: 12 apples\nprint("debugging", 1 + 1)\ncont\nthe rest\n
show(io.read("*n", "*l"))
debug.debug()
show(io.stdin:read("*a"))
io.stdout:write("flushed on exit\n")
os.exit(3)
