local function area(width, height, depth)
  local calls = 0
  calls = 1
  return width * height
end

for index, size in ipairs { 2, 3 } do
  print(area(size, size))
end
