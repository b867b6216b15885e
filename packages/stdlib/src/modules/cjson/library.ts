// Lua CJSON 2.1. The functions of one table share their settings, as an upvalue.

import {
  argumentError,
  checkString,
  defineLibrary,
  type FunctionBody,
  type Library,
  libraryError,
  lightUserdata,
  newFunction,
  Table,
  toText,
  typeName,
  type Value,
} from '../../authoring/index';
import { Decoder } from './decoder';
import { Encoder } from './encoder';
import { Problem } from './problem';
import { ACCESSORS, newSettings, type Settings, SettingsType, settingsOf } from './settings';

function defineCjson(name: string, isSafe: boolean): Library {
  function conversion(convert: (values: readonly Value[], settings: Settings) => Value): FunctionBody {
    return (values, upvalues) => {
      if (values.length !== 1) throw argumentError(1, 'expected 1 argument');
      try {
        return convert(values, settingsOf(upvalues));
      } catch (thrown) {
        if (!(thrown instanceof Problem)) throw thrown;
        if (isSafe) return [undefined, thrown.message];
        throw libraryError(thrown.message);
      }
    };
  }

  const helpers: Record<string, FunctionBody> = {
    encode: conversion(([value], settings) => new Encoder(settings).encode(value)),
    decode: conversion((values, settings) => {
      if (isSafe && toText(values[0]) === undefined) {
        throw new Problem(`bad argument #1 to '?' (string expected, got ${typeName(values[0])})`);
      }
      return new Decoder(checkString(values, 1), settings).decode();
    }),
    ...ACCESSORS,
    new: () => fill(new Table()),
  };

  function fill(table: Table): Table {
    const settings = newSettings();
    for (const [key, body] of Object.entries(helpers)) table.set(key, newFunction(body, [settings]));
    table.set('null', lightUserdata('null'));
    table.set('_NAME', 'cjson');
    table.set('_VERSION', '2.1.0');
    return table;
  }

  return defineLibrary({ name, helpers, types: [SettingsType], open: fill });
}

/** `cjson`: Lua CJSON 2.1. */
export const cjsonLibrary: Library = defineCjson('cjson', false);

/** `cjson.safe`, whose `encode` and `decode` give nil and a message in place of an error. */
export const cjsonSafeLibrary: Library = defineCjson('cjson.safe', true);
