-- table.move and table.pack.
-- Also: 5.3
cases [==[
table.move({ 1, 2, 3 }, 1, 3, 2), table.move({ 1, 2, 3 }, 2, 3, 1), table.move({ 1, 2 }, 1, 3, 1, { 7, 8, 9 }), table.move({ 1 }, 2, 1, 5)
table.move({ [math.maxinteger] = "x" }, math.maxinteger, math.maxinteger, 1)
table.move({}, 1, math.maxinteger, 2)
table.move({}, -1, math.maxinteger, 1)
table.pack(), table.pack(nil, 2, nil)
table.unpack({ [math.maxinteger] = "x" }, math.maxinteger, math.maxinteger)
table.sort({ 1, 2, 3, 4, 5 }, function() return true end)
]==]
