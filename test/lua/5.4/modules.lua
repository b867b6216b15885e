-- require and the package table.
-- Also: 5.3 5.1
cases [==[
package.preload.once = function(name) runs = (runs or 0) + 1 return { name = name } end
(require "once"), require "once" == package.loaded.once, runs
package.preload.silent = function() end return (require "silent")
package.preload.sets = function(name) package.loaded[name] = "set" end return (require "sets")
package.preload.fails = function() error("broken", 0) end require "fails"
select(2, pcall(require, "no.such.module")):match("module '.-' not found")
table.insert(package.searchers or package.loaders, 1, function(name) if name == "made" then return string.upper end end) return (require "made")
local file = os.tmpname() local f = io.open(file, "w") f:write("#!shebang\nreturn (...) .. debug.getinfo(1).currentline") f:close() package.path = file local m = require "ondisk" os.remove(file) return m
package.loaded._G == _G, package.loaded.math == math, package.config:sub(1, 7), type(package.cpath)
]==]
