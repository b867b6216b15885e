-- The paths of the sources that serve as input. They are named here because Lua cannot list a folder.
local function paths(prefix, names)
  local list = {}
  for name in names:gmatch("%S+") do
    list[#list + 1] = assert(package.searchpath(prefix .. name, package.path))
  end
  return list
end

return {
  penlight = paths("pl.", [[
    Date List Map MultiMap OrderedMap Set app array2d class compat comprehension config data dir file func
    import_into init input lapp lexer luabalanced operator path permute pretty seq sip strict stringio stringx
    tablex template test text types url utils xml]]),
  others = paths("", [[
    argparse dkjson markdown ldoc.doc ldoc.html ldoc.lang ldoc.lexer ldoc.markup ldoc.parse ldoc.tools
    luacheck.filter luacheck.lexer luacheck.options luacheck.parser luacheck.runner luacheck.stages.linearize]]),
}
