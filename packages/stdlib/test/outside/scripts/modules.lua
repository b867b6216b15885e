local function put(path, text)
  local file = assert(io.open(path, 'wb'))
  file:write(text)
  file:close()
end
package.path, package.cpath = './?.lua;./?-x.lua', './?.so'

put('counted.lua', 'count = (count or 0) + 1 return table.concat({ ... }, " ")')
put('silent-x.lua', '')
put('falsy.lua', 'return false')
put('broken.lua', 'x = = 1')
put('failing.lua', 'error("no")')
put('marked.lua', '#!/bin/lua\nreturn debug.getinfo(1, "l").currentline, y')
print(require 'counted')
print(require 'counted', count)
print(require 'silent', require 'falsy', package.loaded.silent)
print(pcall(require, 'broken'))
print(pcall(require, 'failing'))
print(pcall(require, 'failing'))
print(pcall(require, 'a.b'))
package.preload.ready = function(...) return select('#', ...) end
print(require 'ready')
table.insert(package.searchers or package.loaders, 1, function(name)
  if name == 'custom' then return function(_, data) return data end, 'data' end
  return 'not mine'
end)
print(require 'custom')
print(pcall(require, 'none'))
package.path = nil
print(pcall(require, 'none'))

print(dofile 'marked.lua')
print(loadfile 'absent.lua')
print(pcall(dofile, 'broken.lua'))

if module then
  local function declare()
    module('outer.inner', package.seeall)
    value = type(print)
  end
  declare()
  print(outer.inner.value, outer.inner._NAME, outer.inner._PACKAGE, package.loaded['outer.inner'] == outer.inner._M)
  print(pcall(function() module('count.x') end))
  print(pcall(module, 'm'))
else
  print(loadfile('marked.lua', 't', { debug = debug, y = 7 })())
  print(loadfile('marked.lua', 'b'))
  print(package.searchpath('a.b', '?.x;?/?.y'))
  print(package.searchpath('coun_ted', '?.lua', '_', ''))
  put('yielding.lua', 'return coroutine.yield(1) + 1, 0')
  local resume = coroutine.wrap(dofile)
  print(resume('yielding.lua'), resume(41))
end
