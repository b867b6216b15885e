-- Float arithmetic on the fields of tables: a small cluster under gravity.
local scale = tonumber((...)) or 1
local sqrt = math.sqrt

local bodies = { { x = 0, y = 0, z = 0, vx = 0, vy = 0, vz = 0, mass = 40 } }
for i = 1, 6 do
  local radius = 3 * i + 0.5
  bodies[#bodies + 1] = {
    x = radius, y = 0, z = i / 10,
    vx = 0, vy = sqrt(40 / radius), vz = 0,
    mass = 0.002 * i,
  }
end

local function advance(dt)
  local n = #bodies
  for i = 1, n do
    local a = bodies[i]
    for j = i + 1, n do
      local b = bodies[j]
      local dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
      local squared = dx * dx + dy * dy + dz * dz
      local pull = dt / (squared * sqrt(squared))
      a.vx = a.vx - dx * b.mass * pull
      a.vy = a.vy - dy * b.mass * pull
      a.vz = a.vz - dz * b.mass * pull
      b.vx = b.vx + dx * a.mass * pull
      b.vy = b.vy + dy * a.mass * pull
      b.vz = b.vz + dz * a.mass * pull
    end
  end
  for _, body in ipairs(bodies) do
    body.x = body.x + dt * body.vx
    body.y = body.y + dt * body.vy
    body.z = body.z + dt * body.vz
  end
end

local function kineticEnergy()
  local energy = 0
  for _, b in ipairs(bodies) do
    energy = energy + 0.5 * b.mass * (b.vx * b.vx + b.vy * b.vy + b.vz * b.vz)
  end
  return energy
end

for _ = 1, math.ceil(140000 * scale) do advance(0.005) end
print(string.format("%.9f %.6f", kineticEnergy(), bodies[2].x))
