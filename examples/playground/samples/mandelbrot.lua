local shades = " .:-=+*#%"

local function escape(cx, cy)
  local x, y = 0, 0
  for step = 1, 5000 do
    x, y = x * x - y * y + cx, 2 * x * y + cy
    if x * x + y * y > 4 then return step end
  end
end

for row = -10, 10 do
  for column = -32, 10 do
    local steps = escape(column / 16, row / 9)
    local shade = steps and math.min(#shades, math.ceil(steps / 3))
    io.write(shade and shades:sub(shade, shade) or "@")
  end
  io.write("\n")
end
