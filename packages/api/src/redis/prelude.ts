import { READ_ONLY } from './library';

/**
 * Gives a state the globals of a Redis script. Each protected table is an empty stand-in that reads through to the
 * real one. The argument is the function that runs a command, and the result is the function that runs a script.
 */
export const PRELUDE = `
local exchange = ...
local core = require "core"
local error, next, pcall, setmetatable, tostring, type = error, next, pcall, setmetatable, tostring, type
local reals = {}

local function refuse() error("${READ_ONLY}", 2) end

local function protect(real, stand_in, shown_metatable)
  stand_in = stand_in or {}
  reals[stand_in] = real
  return setmetatable(stand_in, { __index = real, __newindex = refuse, __metatable = shown_metatable or false })
end

local globals = core.raw(reals, next)
for name in ([[_G _VERSION assert collectgarbage error gcinfo getmetatable ipairs load loadstring rawequal
  select setmetatable tonumber tostring type unpack xpcall]]):gmatch "%S+" do
  globals[name] = _G[name]
end

local redis = core.redis(exchange)
math.random, math.randomseed = core.random, core.randomseed
for name, library in next, {
  redis = redis, string = string, table = table, math = math, coroutine = coroutine, bit = require "bit",
  cjson = require "cjson", cmsgpack = require "cmsgpack", struct = require "struct",
} do
  globals[name] = protect(library)
end
getmetatable("").__metatable = protect { __index = globals.string }

local function unwrap(ok, ...)
  if not ok and type((...)) == "table" and type((...).err) == "string" then return false, (...).err end
  return ok, ...
end

function globals.pcall(...) return unwrap(pcall(...)) end

setmetatable(globals, { __index = function(_, name)
  error("Script attempted to access nonexistent global variable '" .. tostring(name) .. "'", 2)
end })

local _G, begin, finish = _G, core.begin, core.finish
for name in next, _G do _G[name] = nil end
protect(globals, _G, protect {})

return function(script)
  -- table.insert writes past a metatable.
  for stand_in in next, reals do
    for key in next, stand_in do stand_in[key] = nil end
  end
  globals.KEYS, globals.ARGV = begin()
  finish((script()))
end
`;
