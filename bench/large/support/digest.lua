local MODULUS = 1000000007

--- The length and checksum of a text. It takes six bytes a step, to stay a small part of what is timed.
return function(text)
  local padded, checksum = text .. "\0\0\0\0\0", 0
  for position = 1, #text, 6 do
    checksum = (checksum * 31 + string.unpack("<I6", padded, position)) % MODULUS
  end
  return ("%d bytes, checksum %d"):format(#text, checksum)
end
