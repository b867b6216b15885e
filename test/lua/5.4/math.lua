-- The math library, and the types of its results.
-- Also: 5.3 5.1
cases [==[
math.floor(3.7), math.floor(-3.2), math.ceil(3.2), math.ceil(-0.5), math.floor(5), math.floor(1e100), math.floor(2^62), math.ceil(-1 / 0)
math.abs(-3), math.abs(-3.0), math.sqrt(16), math.sqrt(-1), math.pi, math.huge
math.max(1, 2.5), math.max(2, 2.0), math.max(2.0, 2), math.min(3, 1, 2), math.min(0.0, -1), math.max(0 / 0, 1), math.max(1, 0 / 0)
math.max()
math.min(1, {})
math.fmod(7, 3), math.fmod(-7, 3), math.fmod(7, -3), math.fmod(7.5, 2), math.fmod(-6, 3), math.fmod(1, 0.0)
math.fmod(1, 0)
math.modf(3.75)
math.modf(-3)
math.modf(1 / 0)
math.exp(0), math.exp(1), math.log(1), math.log(0), math.log(8, 2), math.log(1000, 10), math.log(81, 3)
math.sin(0), math.sin(1), math.cos(1), math.tan(1), math.asin(1), math.acos(0.5), math.atan(1), math.atan(1, -1)
math.deg(math.pi), math.rad(90)
local seen = {} for _ = 1, 500 do seen[math.random(3)], seen[math.random(-1, 0)] = true, true end return seen
for _ = 1, 500 do local r = math.random() assert(r >= 0 and r < 1) end return math.random(7, 7)
math.randomseed(5) local a = math.random(1000000) math.randomseed(5) return a == math.random(1000000)
math.random(1, 2, 3)
(pcall(math.random, 2, 1))
]==]
