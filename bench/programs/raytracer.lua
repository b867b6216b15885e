-- A ray tracer: vectors with operators, and shapes, textures and lights as classes.
local scale = tonumber((...)) or 1
local sqrt, floor, huge = math.sqrt, math.floor, math.huge
local EPSILON = 1e-6
local MAX_BOUNCES = 4

local Vector = {}
Vector.__index = Vector

local function vector(x, y, z)
  return setmetatable({ x = x, y = y, z = z }, Vector)
end

function Vector.__add(a, b)
  return vector(a.x + b.x, a.y + b.y, a.z + b.z)
end

function Vector.__sub(a, b)
  return vector(a.x - b.x, a.y - b.y, a.z - b.z)
end

function Vector.__unm(a)
  return vector(-a.x, -a.y, -a.z)
end

function Vector.__mul(a, b)
  if type(b) == "number" then
    return vector(a.x * b, a.y * b, a.z * b)
  end
  return vector(a.x * b.x, a.y * b.y, a.z * b.z)
end

function Vector:dot(other)
  return self.x * other.x + self.y * other.y + self.z * other.z
end

function Vector:cross(other)
  return vector(
    self.y * other.z - self.z * other.y,
    self.z * other.x - self.x * other.z,
    self.x * other.y - self.y * other.x
  )
end

function Vector:length()
  return sqrt(self:dot(self))
end

function Vector:unit()
  return self * (1 / self:length())
end

function Vector:reflect(normal)
  return self - normal * (2 * self:dot(normal))
end

local BLACK, WHITE = vector(0, 0, 0), vector(1, 1, 1)

local function class(parent)
  local new = setmetatable({}, { __index = parent })
  new.__index = new
  function new.new(...)
    local object = setmetatable({}, new)
    object:init(...)
    return object
  end
  return new
end

-- Materials

local Material = class()

function Material:init(colour, mirror)
  self.colour = colour
  self.mirror = mirror or 0
end

function Material:colourAt()
  return self.colour
end

local Chequered = class(Material)

function Chequered:colourAt(point)
  if (floor(point.x + 0.01) + floor(point.z + 0.01)) % 2 == 0 then
    return self.colour
  end
  return self.colour * 0.2
end

local Striped = class(Material)

function Striped:colourAt(point)
  return self.colour * (0.5 + math.abs(point.y * 4 % 1 - 0.5))
end

-- Shapes

local Shape = class()

function Shape:paint(material)
  self.material = material
  return self
end

function Shape:blocks(origin, direction, limit)
  local distance = self:intersect(origin, direction)
  return distance ~= nil and distance < limit
end

local Sphere = class(Shape)

function Sphere:init(centre, radius)
  self.centre = centre
  self.radius = radius
end

function Sphere:intersect(origin, direction)
  local offset = self.centre - origin
  local along = offset:dot(direction)
  local discriminant = self.radius * self.radius - offset:dot(offset) + along * along
  if discriminant < 0 then
    return nil
  end
  local distance = along - sqrt(discriminant)
  return distance > EPSILON and distance or nil
end

function Sphere:normalAt(point)
  return (point - self.centre):unit()
end

local Plane = class(Shape)

function Plane:init(point, normal)
  self.point = point
  self.normal = normal:unit()
end

function Plane:intersect(origin, direction)
  local slope = self.normal:dot(direction)
  if slope > -EPSILON then
    return nil
  end
  local distance = (self.point - origin):dot(self.normal) / slope
  return distance > EPSILON and distance or nil
end

function Plane:normalAt()
  return self.normal
end

local Disc = class(Plane)

function Disc:init(point, normal, radius)
  Plane.init(self, point, normal)
  self.radius = radius
end

function Disc:intersect(origin, direction)
  local distance = Plane.intersect(self, origin, direction)
  if distance and (origin + direction * distance - self.point):length() <= self.radius then
    return distance
  end
end

local Box = class(Shape)
local AXES = { "x", "y", "z" }

function Box:init(low, high)
  self.low = low
  self.high = high
end

function Box:intersect(origin, direction)
  local near, far = -huge, huge
  for _, axis in ipairs(AXES) do
    local a = (self.low[axis] - origin[axis]) / direction[axis]
    local b = (self.high[axis] - origin[axis]) / direction[axis]
    if a > b then
      a, b = b, a
    end
    near, far = math.max(near, a), math.min(far, b)
  end
  if near <= far and near > EPSILON then
    return near
  end
end

function Box:normalAt(point)
  local normal = vector(0, 0, 0)
  for _, axis in ipairs(AXES) do
    if math.abs(point[axis] - self.low[axis]) < 1e-4 then
      normal[axis] = -1
    elseif math.abs(point[axis] - self.high[axis]) < 1e-4 then
      normal[axis] = 1
    end
  end
  return normal:unit()
end

-- Lights

local Lamp = class()

function Lamp:init(position, colour)
  self.position = position
  self.colour = colour
end

function Lamp:seenFrom(point)
  local offset = self.position - point
  local distance = offset:length()
  return offset * (1 / distance), distance
end

local Sun = class(Lamp)

function Sun:seenFrom()
  return self.position:unit(), huge
end

-- The scene

local Scene = class()

function Scene:init(shapes, lights)
  self.shapes = shapes
  self.lights = lights
end

function Scene:nearest(origin, direction)
  local best, found = huge, nil
  for i = 1, #self.shapes do
    local distance = self.shapes[i]:intersect(origin, direction)
    if distance and distance < best then
      best, found = distance, self.shapes[i]
    end
  end
  return found, best
end

function Scene:inShadow(point, direction, limit)
  for _, shape in ipairs(self.shapes) do
    if shape:blocks(point, direction, limit) then
      return true
    end
  end
  return false
end

function Scene:trace(origin, direction, bounces)
  local shape, distance = self:nearest(origin, direction)
  if not shape then
    return vector(0.3, 0.5, 0.9) * math.max(direction.y, 0.1)
  end
  local point = origin + direction * distance
  local normal = shape:normalAt(point)
  local surface = shape.material:colourAt(point)
  local colour = BLACK
  for _, light in ipairs(self.lights) do
    local towards, range = light:seenFrom(point)
    local facing = towards:dot(normal)
    if facing > 0 and not self:inShadow(point, towards, range) then
      local glint = math.max(0, (-towards):reflect(normal):dot(-direction)) ^ 20
      colour = colour + (surface * facing + WHITE * glint) * light.colour
    end
  end
  if shape.material.mirror > 0 and bounces < MAX_BOUNCES then
    colour = colour + self:trace(point, direction:reflect(normal), bounces + 1) * shape.material.mirror
  end
  return colour
end

local function level(channel)
  return floor(sqrt(math.min(channel, 1)) * 255)
end

local function render(scene, eye, target, size)
  local forward = (target - eye):unit()
  local right = forward:cross(vector(0, 1, 0)):unit()
  local up = right:cross(forward)
  local image = {}
  for y = 1, size do
    local row = {}
    for x = 1, size do
      local direction = forward + right * (x / size - 0.5) + up * (0.5 - y / size)
      local colour = scene:trace(eye, direction:unit(), 0)
      row[x] = { level(colour.x), level(colour.y), level(colour.z) }
    end
    image[y] = row
  end
  return image
end

local scene = Scene.new({
  Plane.new(BLACK, vector(0, 1, 0)):paint(Chequered.new(WHITE, 0.2)),
  Sphere.new(vector(0, 1, 0), 1):paint(Material.new(vector(0.9, 0.2, 0.2), 0.4)),
  Sphere.new(vector(-2, 0.6, 1), 0.6):paint(Striped.new(vector(0.2, 0.9, 0.3))),
  Sphere.new(vector(1.2, 0.4, 2), 0.4):paint(Material.new(WHITE * 0.1, 0.9)),
  Disc.new(vector(-1, 2, -3), vector(0.2, 0, 1), 1.8):paint(Material.new(WHITE * 0.2, 0.8)),
  Box.new(vector(1.6, 0, -1), vector(2.7, 1.4, 0.2)):paint(Striped.new(vector(0.9, 0.7, 0.2), 0.1)),
}, {
  Lamp.new(vector(-4, 5, 4), vector(0.6, 0.55, 0.5)),
  Sun.new(vector(1, 2, 1), vector(0.4, 0.4, 0.5)),
})

local brightness = 0
for frame = 1, math.ceil(12 * scale) do
  local image = render(scene, vector(frame % 20 * 0.31 - 3, 2.53, 7.07), vector(0, 0.8, 0), 48)
  for _, row in ipairs(image) do
    for _, pixel in ipairs(row) do
      brightness = brightness + pixel[1] + pixel[2] + pixel[3]
    end
  end
end
print(brightness)
