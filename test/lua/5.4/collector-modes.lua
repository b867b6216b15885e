-- What only 5.4's collector does.
cases [==[
collectgarbage("incremental") return collectgarbage("generational"), collectgarbage("incremental"), collectgarbage("incremental")
(function() setmetatable({}, { __gc = function() error("only a warning") end }) end)() return collectgarbage()
warn("@off") warn("not ", "shown")
warn()
warn("a", {})
]==]
