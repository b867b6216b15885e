-- This never ends. The page stays usable, and Stop ends it.
local orbits, due = 0, 0

while true do
  orbits = orbits + 1
  if os.clock() >= due then
    print(("%d orbits so far"):format(orbits))
    due = os.clock() + 0.5
  end
end
