-- A rule gets an order, and returns a discount in cents or nothing.

rule("Members save 5%", function(order)
  if order.customer.member then return order.subtotal * 5 // 100 end
end)

rule("Three books for the price of two", function(order)
  local discount = 0
  for _, item in ipairs(order.items) do
    if item.kind == "book" then discount = discount + item.count // 3 * item.cents end
  end
  return discount
end)

-- This rule has a mistake: it fails for an order without a coupon. The other rules still apply.
rule("Welcome coupon", function(order)
  if order.coupon:upper() == "WELCOME" then return 500 end
end)
