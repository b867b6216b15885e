/** The functions in the index of the Lua 5.1 Reference Manual. `file:` marks the methods of files. */
export const FUNCTIONS_OF_5_1 = Object.entries({
  '': `assert collectgarbage dofile error getfenv getmetatable ipairs load loadfile loadstring module next pairs
    pcall print rawequal rawget rawset require select setfenv setmetatable tonumber tostring type unpack xpcall`,
  'coroutine.': 'create resume running status wrap yield',
  'debug.': `debug getfenv gethook getinfo getlocal getmetatable getregistry getupvalue setfenv sethook setlocal
    setmetatable setupvalue traceback`,
  'file:': 'close flush lines read seek setvbuf write',
  'io.': 'close flush input lines open output popen read tmpfile type write',
  'math.': `abs acos asin atan atan2 ceil cos cosh deg exp floor fmod frexp ldexp log log10 max min modf pow rad
    random randomseed sin sinh sqrt tan tanh`,
  'os.': 'clock date difftime execute exit getenv remove rename setlocale time tmpname',
  'package.': 'loadlib seeall',
  'string.': 'byte char dump find format gmatch gsub len lower match rep reverse sub upper',
  'table.': 'concat insert maxn remove sort',
}).flatMap(([prefix, names]) => names.split(/\s+/).map((name) => prefix + name));
