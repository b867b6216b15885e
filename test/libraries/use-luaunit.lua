-- A suite that passes, fails, errs and skips, reported in two formats. Reports hold times, so the clock is stopped.
function os.clock() return 0 end
function os.date() return "today" end
local unit = require "luaunit"

TestStack = {}
function TestStack:setUp() self.stack = { 1, 2 } end
function TestStack:tearDown() self.stack = nil end

function TestStack:testPasses()
  for i = 3, 400 do
    table.insert(self.stack, i)
    unit.assertEquals({ top = self.stack[#self.stack], nested = { i / 2 } }, { top = i, nested = { i * 0.5 } })
  end
  unit.assertItemsEquals({ "a", "b" }, { "b", "a" })
  unit.assertAlmostEquals(0.1 + 0.2, 0.3, 1e-9)
  unit.assertStrMatches("v1.20", "v%d+%.%d+")
  unit.assertIsNaN(0 / 0)
  unit.assertIsMinusZero(-1 / math.huge)
  unit.assertIsCoroutine(coroutine.create(function() end))
  unit.assertErrorMsgContains("attempt to compare", function() return {} < {} end)
  unit.assertErrorMsgEquals({ code = 1 }, error, { code = 1 })
end

function TestStack:testTablesDiffer() unit.assertEquals(self.stack, { 1, 2.5, key = "x" }) end
function TestStack:testTextDiffers() unit.assertEquals("line one\nline two", "line one\nline 2") end
function TestStack:testListsDiffer()
  unit.assertEquals({ 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11 }, { 1, 2, 3, 4, 5, 0, 7, 8, 9, 10, 11 })
end
function TestStack:testErrs() return self.missing.field end
function TestStack:testSkips() unit.skip("not today") end

print(unit.LuaUnit.new():runSuite("--output", "tap", "--verbose"))
os.exit(unit.LuaUnit.run("--verbose"))
