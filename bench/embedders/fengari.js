import fengari from 'fengari';

const { lua, lauxlib, lualib, to_luastring: toBytes } = fengari;

function push(state, value) {
  if (typeof value === 'string') lua.lua_pushstring(state, toBytes(value));
  else if (value === undefined) lua.lua_pushnil(state);
  else if ((value | 0) === value) lua.lua_pushinteger(state, value);
  else lua.lua_pushnumber(state, value);
}

function read(state, index) {
  const isNumber = lua.lua_type(state, index) === lua.LUA_TNUMBER;
  return isNumber ? lua.lua_tonumber(state, index) : (lua.lua_tojsstring(state, index) ?? undefined);
}

export function createState() {
  const state = lauxlib.luaL_newstate();
  lualib.luaL_openlibs(state);

  function result(status) {
    const value = read(state, -1);
    lua.lua_pop(state, 1);
    if (status !== lua.LUA_OK) throw new Error(value);
    return value;
  }

  return {
    evaluate: (code) =>
      result(lauxlib.luaL_loadstring(state, toBytes(code)) || lua.lua_pcall(state, 0, 1, 0)),
    define(name, host) {
      lua.lua_register(state, toBytes(name), (caller) => {
        push(caller, host(read(caller, 1), lua.lua_gettop(caller) > 1 ? read(caller, 2) : undefined));
        return 1;
      });
    },
    lookUp(name) {
      const key = toBytes(name);
      return (...args) => {
        lua.lua_getglobal(state, key);
        for (const value of args) push(state, value);
        return result(lua.lua_pcall(state, args.length, 1, 0));
      };
    },
    close() {},
  };
}
