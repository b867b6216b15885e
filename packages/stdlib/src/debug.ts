import {
  atRest,
  checkAny,
  checkFunction,
  checkIndex,
  checkString,
  checkTable,
  Hook,
  type LuaVersion,
  MAX_NESTING,
  machine,
  many,
  metatableOf,
  native,
  none,
  optionalIndex,
  type Table,
  type Value,
  variadic,
} from '@perilune/vm/internal';
import { environmentOf, setEnvironment } from './base/environments';
import { checkMetatable } from './base/raw';
import { type Library, weakRegistryTable } from './core/library';
import { debug } from './debug/console';
import { getinfo, traceback } from './debug/information';
import { splitThread } from './debug/target';
import {
  getlocal,
  getupvalue,
  getuservalue,
  setlocal,
  setupvalue,
  setuservalue,
  upvalueid,
  upvaluejoin,
} from './debug/variables';

/** Debuggers written for C Lua look in the registry for the hook of each thread. */
function hookTable(): Table {
  return weakRegistryTable(machine.state, '_HOOKKEY');
}

const sethook = variadic('debug.sethook', (all) => {
  const { thread, values, offset } = splitThread(all);
  let hook: Hook | undefined;
  if (values[0] !== undefined) {
    const letters = checkString(values[1], offset + 2);
    const callee = checkFunction(values[0], offset + 1);
    const count = optionalIndex(values[2], offset + 3, 0);
    const mask = [...'crl'].filter((letter) => letters.includes(letter)).join('');
    if (mask !== '' || count > 0) hook = new Hook(callee, mask, count);
  }
  // The functions under way must leave generated code, which fires no hooks.
  return atRest(() => {
    thread.hook = hook;
    hookTable().set(thread, hook?.callee);
    return none();
  });
});

const gethook = variadic('debug.gethook', (all) => {
  const { hook } = splitThread(all).thread;
  if (hook !== undefined) return many([hook.callee, hook.mask, hook.count]);
  return machine.state.dialect.version >= '5.4' ? undefined : many([undefined, '', 0]);
});

const common = {
  debug,
  gethook,
  getinfo,
  getlocal,
  getmetatable: native('debug.getmetatable', (value) => {
    checkAny(1);
    return metatableOf(value);
  }),
  getregistry: native('debug.getregistry', () => machine.state.registry),
  getupvalue,
  sethook,
  setlocal,
  setmetatable: native('debug.setmetatable', (value, metatable) => {
    machine.state.setMetatable(value, checkMetatable(metatable));
    return machine.hasIntegers ? value : true;
  }),
  setupvalue,
  traceback,
};

const getfenv = native('debug.getfenv', (value) => {
  checkAny(1);
  return environmentOf(value);
});

const setfenv = native('debug.setfenv', (value, table) => {
  const environment = checkTable(table, 2);
  return atRest(() => {
    setEnvironment(value, environment);
    return value;
  });
});

/** Deprecated in Lua 5.4, where it changes nothing and gives the fixed limit. */
const setcstacklimit = native('debug.setcstacklimit', (limit) => {
  checkIndex(limit, 1);
  return MAX_NESTING;
});

function members(version: LuaVersion): Record<string, Value> {
  if (version === '5.1') return { ...common, getfenv, setfenv };
  const later = { ...common, getuservalue, setuservalue, upvalueid, upvaluejoin };
  return version === '5.4' ? { ...later, setcstacklimit } : later;
}

/** Lua's `debug`. */
export const debugLibrary: Library = { name: 'debug', members };
