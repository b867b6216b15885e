-- Penlight: lists, classes, sets, string helpers, templates, the lexer and the pretty printer.
local scale = tonumber((...)) or 1
local class = require "pl.class"
local lexer = require "pl.lexer"
local List = require "pl.List"
local OrderedMap = require "pl.OrderedMap"
local pretty = require "pl.pretty"
local seq = require "pl.seq"
local stringx = require "pl.stringx"
local tablex = require "pl.tablex"
local template = require "pl.template"

local Item = class()
function Item:_init(name, price) self.name, self.price = name, price end
function Item:cost() return self.price end

local Taxed = class(Item)
function Taxed:_init(name, price) self:super(name, price) end
function Taxed:cost() return self.price + self.price % 7 end

local receipt = assert(template.compile("# for item in items:iter() do\n$(item.name): $(item:cost())\n# end\n"))

local checksum = 0
for round = 1, math.ceil(160 * scale) do
  local items = List.range(1, 100):map(function(i) return (i % 2 == 0 and Item or Taxed)("part " .. i, i * round) end)
  local cheap = items:filter(function(item) return item:is_a(Taxed) or item:cost() % 3 == 0 end)
  cheap:sort(function(a, b) return a.name < b.name end)

  local prices = OrderedMap()
  for _, line in ipairs(stringx.splitlines(assert(receipt:render { items = cheap }))) do
    local name, _, price = stringx.partition(line, ":")
    prices:set(stringx.title(stringx.replace(name, " ", "_")), tonumber(stringx.strip(price)))
  end

  local data = { names = tablex.copy(prices:keys()), prices = tablex.imap(function(n) return { n } end, prices:values()) }
  local text = pretty.write(data)
  assert(tablex.deepcompare(pretty.read(text), tablex.deepcopy(data), true))
  for kind in lexer.lua(text) do checksum = checksum + #kind end
  checksum = (checksum + seq.sum(seq.list(prices:values()))) % 1000003
end
print(checksum)
