-- Strings are bytes.
-- Also: 5.3 5.1
cases [==[
("hello"):sub(2, -2), ("hello"):sub(-3), ("hello"):sub(0), ("hello"):sub(4, 2), ("hello"):sub(-100, 100), ("hello"):sub(6)
("abc"):byte(), ("abc"):byte(-1), ("abc"):byte(1, 10)
("abc"):byte(4)
("abc"):byte(0)
string.char(), string.char(0, 255, 65)
string.char(256)
string.char(-1)
("a\233\255z"):upper(), ("A\201Z"):lower(), ("a\0\200"):reverse(), ("a\0b"):len()
("ab"):rep(3), ("ab"):rep(0), ("ab"):rep(-1), ("ab"):rep(3, ","), (""):rep(1000)
#"é€", ("é€"):sub(1, 1), ("é"):reverse(), "\195" .. "\169" == "é"
local s = "" for i = 1, 5000 do s = s .. i % 10 end return #s, s:sub(-3), ({ [s] = 1 })[s:sub(1)]
tostring(nil), tostring(false), tostring(12), tostring("s")
tostring()
local a, b = {}, {} return tostring(a) == tostring(a), tostring(a) == tostring(b), tostring(print):match("^function: ")
type(nil), type(type), type(io.stdout), type(coroutine.create(function() end))
type()
]==]

-- Long strings are changed a block and a word at a time.
do
  local codes = {}
  for code = 0, 255 do codes[code + 1] = code end
  local every = string.char((unpack or table.unpack)(codes)):rep(40)
  for _, length in ipairs { 1, 47, 48, 49, 255, 4095, 4096, 4097, 10001 } do
    local text = every:sub(66, 65 + length)
    local backwards = {}
    for at = 1, length do backwards[at] = text:sub(-at, -at) end
    print(length, text:upper() == text:gsub("[a-z]", function(letter) return string.char(letter:byte() - 32) end),
      text:lower() == text:gsub("[A-Z]", function(letter) return string.char(letter:byte() + 32) end),
      text:reverse() == table.concat(backwards))
  end
end
