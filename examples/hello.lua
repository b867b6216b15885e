-- Change anything, then run it again.
local descent = coroutine.wrap(function()
  local altitude = 1600
  for _, moon in ipairs { "🌑", "🌒", "🌓", "🌔", "🌕" } do
    coroutine.yield(moon, altitude)
    altitude = altitude / 2
  end
end)

print("Hello from " .. _VERSION .. "!")
for moon, altitude in descent do
  local trail = ("·"):rep(math.floor(altitude / 100))
  print(("%s %5.0f km  %s"):format(moon, altitude, trail))
end
print("Perilune: an orbit's closest point to the Moon.")
