local config = require "pl.config"
local json = require "dkjson"
local pretty = require "pl.pretty"
local stringio = require "pl.stringio"
local xml = require "pl.xml"

local function outline(number, depth)
  local node = { title = ('part "%d" <%d>'):format(number, depth), weight = number / 4, done = number % 2 == 0 }
  if depth > 0 then node.parts = { outline(number + 1, depth - 1), outline(number * 2, depth - 1) } end
  return node
end

local function element(node)
  local parent = xml.new("part", { title = node.title })
  for _, part in ipairs(node.parts or {}) do parent:add_direct_child(element(part)) end
  return parent
end

for number = 1, 50 do
  describe(("outline %d"):format(number), function()
    local value = outline(number, number % 4)

    it("survives JSON", function()
      assert.are.same(value, (json.decode(json.encode(value, { indent = number % 2 == 0 }))))
    end)

    it("is refused when its JSON is cut short", function()
      local decoded, position, message = json.decode(json.encode(value):sub(1, -2))
      assert.is_nil(decoded)
      assert.is_number(position)
      assert.matches("unterminated", message)
    end)

    it("survives as Lua source", function()
      assert.are.same(value, (pretty.read(pretty.write(value))))
    end)

    it("survives XML", function()
      local parsed = xml.parse(tostring(element(value)), false, true)
      assert.are.equal(value.title, parsed.attr.title)
      assert.is_true(xml.compare(element(value), parsed))
    end)

    it("is read from a configuration file", function()
      local file = stringio.open(("# outline\n[part]\nweight = %s\nsizes = 1,%d\n"):format(value.weight, number))
      assert.are.same({ part = { weight = value.weight, sizes = { 1, number } } }, config.read(file))
    end)
  end)
end
