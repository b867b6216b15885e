-- Only the modules that need no C library.
local array2d, class, config = require "pl.array2d", require "pl.class", require "pl.config"
local comprehension, data, func = require "pl.comprehension", require "pl.data", require "pl.func"
local lexer, permute, seq, sip = require "pl.lexer", require "pl.permute", require "pl.seq", require "pl.sip"
local List, OrderedMap, Set = require "pl.List", require "pl.OrderedMap", require "pl.Set"
local pretty, stringio, stringx = require "pl.pretty", require "pl.stringio", require "pl.stringx"
local tablex, template, utils, xml = require "pl.tablex", require "pl.template", require "pl.utils", require "pl.xml"

local squares = List.range(1, 2000):map(function(n) return n * n % 1009 end)
print(squares:slice(-5), squares:reduce("+"), squares:count(4), squares:sorted():slice(1, 8), squares:minmax())
print(List { 1, 2 } .. List { 3 }, List { 1 } == List { 1 }, List.split("a b c"):reverse():join("-"))

local function sorted(set) return List(Set.values(set)):sort() end
local odd, low = Set { 1, 3, 5, 7 }, Set { 1, 2, 3 }
print(sorted(odd + low), sorted(odd * low), sorted(odd - low), sorted(odd ^ low), Set { 1 } < low)

local ages = OrderedMap()
for i, name in ipairs { "zed", "amy", "bob" } do ages:set(name, i * 10) end
print(ages, ages:keys())

local Animal = class()
function Animal:_init(name) self.name = name end
function Animal:__tostring() return self.name .. " says " .. self:sound() end
local Cat = class(Animal)
function Cat:_init(name) self:super(name:upper()) end
function Cat:sound() return "miaow" end
print(Cat "tom", Cat("tom"):is_a(Animal), Cat:class_of(Animal "any"))

print(stringx.split("a,,b", ","), stringx.center("mid", 9, "*"), stringx.title("the dark side"), stringx.count("banana", "an"))
print(stringx.expandtabs("a\tb", 4), stringx.shorten("a rather long line", 10), stringx.quote_string('say "x"\n]]'))
print(stringx.wrap(("some words to wrap "):rep(5), 24):join("|"))

local nested = { name = "probe", orbit = { 100.5, 15, unit = "km" }, ["odd key"] = true }
print(pretty.write(nested))
print(tablex.deepcompare(pretty.read(pretty.write(nested)), tablex.deepcopy(nested)), pretty.read("{ f = function() end }"))
print(pretty.number(1234567, "T"), pretty.number(5 * 2 ^ 20, "M"))

print(template.substitute("# for i, v in ipairs(items) do\n$(i). $(v:upper())\n# end", { ipairs = ipairs, items = { "x", "y" } }))
print(List(comprehension.new()("x * y for x = 1, 3 for y = 1, x if (x + y) % 2 == 0")()))
print(utils.string_lambda("|a, b| a * b + 1")(6, 7), func.I(func._1 * 2 + func._2)(20, 2))
print(seq.sum(seq.map(function(word) return #word end, ("count these letters"):gmatch("%a+"))))
print(array2d.reduce2("+", "*", { { 1, 2 }, { 3, 4.5 } }), #permute.order_table { 1, 2, 3, 4, 5, 6 })

local kinds = OrderedMap()
for kind in lexer.lua(assert(utils.readfile(debug.getinfo(tablex.copy, "S").source:sub(2)))) do
  kinds:set(kind, (kinds[kind] or 0) + 1)
end
print(kinds)

local found = {}
print(sip.match("$v{name} = $i{count} at $f{rate}", "thrust = 12 at 0.75", found), pretty.write(found, ""))
print(pretty.write(config.read(stringio.open("[net]\nport = 8080\nhosts = a, b\n# note\nratio = 0.5\n")), ""))

local sheet = data.read(stringio.open("city,size\nOslo,0.7\nLima,10\nPune,7\n"))
for city, size in sheet:select("city,size where size > 1 sort by size") do print(city, size) end

local document = xml.basic_parse('<fleet><ship id="1">Eagle &amp; co</ship><ship id="2"/></fleet>')
print(xml.tostring(document, "", "  "), #document:get_elements_with_name("ship"))
print(pcall(stringx.split, 5))
