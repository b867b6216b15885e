-- The tools are asynchronous, but the script calls them like any function.
local best
for _, city in ipairs(tools.cities()) do
  local ok, forecast = pcall(tools.forecast, { city = city })
  if not ok then
    print("skipping: " .. forecast)
  elseif not forecast.rain and (not best or forecast.celsius > best.celsius) then
    best = { city = city, celsius = forecast.celsius }
  end
end
return best
