local List = require "pl.List"
local OrderedMap = require "pl.OrderedMap"
local Set = require "pl.Set"
local array2d = require "pl.array2d"
local tablex = require "pl.tablex"

for size = 2, 60 do
  describe(("collections of %d items"):format(size), function()
    local list
    before_each(function() list = List.range(1, size) end)

    describe("List", function()
      it("reverses in place", function()
        assert.are.same(List.range(size, 1, -1), list:reverse())
        assert.are.equal(size, list[1])
      end)

      it("slices from either end", function()
        assert.are.same({ size - 1, size }, list:slice(-2))
        assert.are_not.same(list, list:slice(2))
      end)

      it("maps and reduces", function()
        assert.is.near((size + 1) / 2, list:map(function(item) return item / size end):reduce("+"), 1e-9)
        assert.is_true(list:contains(size))
        assert.is_nil(list:index(size + 1))
      end)

      it("refuses an index that is not a number", function()
        assert.error_matches(function() list:insert("first", 0) end, "expected a 'number'")
      end)
    end)

    it("Set takes a difference", function()
      local odd = Set(list) - Set(list:filter(function(item) return item % 2 == 0 end))
      assert.are.equal((size + 1) // 2, Set.len(odd))
      assert.is.truthy(odd < Set(list))
      assert.is.unique(Set.values(odd))
    end)

    it("OrderedMap keeps the order of insertion", function()
      local map = OrderedMap()
      for item in list:iter() do map:set("key " .. size - item, item) end
      assert.are.same(list, map:values())
      assert.matches("^{key %d+=1,", tostring(map))
    end)

    it("tablex copies deeply", function()
      local rows = array2d.new(size, 3, function(row, column) return row * column end)
      local copy = tablex.deepcopy(rows)
      assert.are.same(rows, copy)
      assert.are_not.equal(rows[1], copy[1])
      assert.are.same(list, array2d.column(copy, 1))
    end)
  end)
end
