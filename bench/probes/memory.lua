-- Data to weigh.
local function list(count, make)
  return function()
    local items = {}
    for i = 1, count do items[i] = make(i) end
    return items
  end
end

return {
  integers = list(1000000, function(i) return i end),
  floats = list(1000000, function(i) return i / 4 end),
  objects = list(100000, function(i) return { id = i, x = i + 0.5, alive = true } end),
}
