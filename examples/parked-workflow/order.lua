-- Each `activity`, `wait_for` and `sleep` parks the workflow, and any worker may be the one to go on with it.

local order = ...

local total = 0
for _, item in ipairs(order.items) do
  total = total + activity("price", item)
end

if total > 100 then
  local decision = wait_for("approval")
  if not decision.approved then return "refused by " .. decision.by end
end

sleep(0.2) -- It could as well be three days.

local paid, problem = pcall(activity, "charge", order.card, total)
return paid and ("paid %d"):format(total) or "not paid: " .. problem
