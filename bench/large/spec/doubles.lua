local Mediator = require "mediator"
local match = require "luassert.match"
local tablex = require "pl.tablex"
local utils = require "pl.utils"

for count = 1, 40 do
  describe(("%d orders"):format(count), function()
    local orders, bus
    setup(function()
      orders = tablex.map(function(id) return { id = id, lines = { "A-" .. id } } end, tablex.range(1, count))
    end)
    before_each(function() bus = Mediator() end)

    local function publishAll()
      for _, order in ipairs(orders) do bus:publish({ "orders", "new" }, order, "order " .. order.id) end
    end

    it("reach a subscriber", function()
      local subscriber = spy.new(function() return nil, true end)
      bus:subscribe({ "orders" }, subscriber)
      publishAll()
      assert.spy(subscriber).was.called(count)
      assert.spy(subscriber).was.called_with(match.is_same(orders[count]), match.has_match("^order %d+$"))
      assert.spy(subscriber).was_not.called_with(match.is_nil(), match._)
    end)

    it("pass through a mocked store", function()
      local store = mock { save = function(order) return order.id end, remove = function() end }
      bus:subscribe({ "orders", "new" }, function(order) store.save(order) end)
      publishAll()
      assert.spy(store.save).returned_with(count)
      assert.spy(store.save).was.called_with(match.is_all_of(match.is_table(), match.is_not_same({})))
      assert.spy(store.remove).was_not.called()
    end)

    it("are priced once each", function()
      local catalogue = { price = error }
      stub(catalogue, "price").returns(5).on_call_with(count).returns(7)
      finally(function() catalogue.price:revert() end)
      local price = utils.memoize(function(id) return catalogue.price(id) end)
      for _, order in ipairs(orders) do assert.are.equal(price(order.id), price(order.id)) end
      assert.are.equal(7, price(count))
      assert.stub(catalogue.price).was.called(count)
    end)

    it("stop at a subscriber that fails", function()
      bus:subscribe({ "orders" }, function(order) error { refused = order.id } end)
      assert.has_error(publishAll, { refused = 1 })
    end)

    it("are shown in the message of a failed assertion", function()
      assert.error_matches(function() assert.are.same(orders, {}) end, "Expected objects to be the same")
    end)
  end)
end
