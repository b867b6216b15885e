-- Straight-line code. Each `ask` parks the workflow, for as long as it takes a person to answer.

local amount = tonumber(ask("How much did you spend?"))
while not amount do
  amount = tonumber(ask("Please give a number."))
end

local approvers = amount > 100 and { "manager", "finance" } or { "manager" }
local approved, reason = pcall(function()
  for _, approver in ipairs(approvers) do
    if ask(("Does %s approve %.2f?"):format(approver, amount)) ~= "yes" then
      error("refused by " .. approver, 0)
    end
  end
end)

if not approved then return reason end
pay(amount)
return "approved by " .. table.concat(approvers, " and ")
