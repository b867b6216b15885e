// What each copy of the module can be told, and the functions that tell it.

import {
  argumentError,
  checkInteger,
  checkOption,
  defineType,
  libraryError,
  type Results,
  type Value,
} from '../../authoring/index';

type Switch = 'off' | 'on' | 'null';

const INT_MAX = 2 ** 31 - 1;
const MAX_PRECISION = 14;
const ON_OFF: readonly Switch[] = ['off', 'on'];

const DEFAULTS = {
  sparseConvert: 'off' as Switch,
  sparseRatio: 2,
  sparseSafe: 10,
  encodeDepth: 1000,
  decodeDepth: 1000,
  precision: MAX_PRECISION,
  keepBuffer: 'on' as Switch,
  encodeInvalid: 'off' as Switch,
  decodeInvalid: 'on' as Switch,
};

export type Settings = typeof DEFAULTS;

/** The words or the range that each takes. */
const DOMAINS: Record<keyof Settings, readonly Switch[] | { readonly least: number; readonly most: number }> =
  {
    sparseConvert: ON_OFF,
    sparseRatio: { least: 0, most: INT_MAX },
    sparseSafe: { least: 0, most: INT_MAX },
    encodeDepth: { least: 1, most: INT_MAX },
    decodeDepth: { least: 1, most: INT_MAX },
    precision: { least: 1, most: MAX_PRECISION },
    keepBuffer: ON_OFF,
    encodeInvalid: [...ON_OFF, 'null'],
    decodeInvalid: ON_OFF,
  };

function restore(saved: string): Settings {
  const settings = JSON.parse(saved);
  for (const [name, domain] of Object.entries(DOMAINS)) {
    const value = settings[name];
    const fits =
      'least' in domain
        ? Number.isInteger(value) && value >= domain.least && value <= domain.most
        : domain.includes(value);
    if (!fits) throw new Error(`the setting ${name} is damaged`);
  }
  return settings;
}

export const SettingsType = defineType<Settings>({
  name: 'cjson settings',
  save: (settings) => JSON.stringify(settings),
  restore,
});

export const newSettings = () => SettingsType.create({ ...DEFAULTS });

export function settingsOf(upvalues: readonly Value[]): Settings {
  const settings = SettingsType.test(upvalues[0]);
  if (settings === undefined) throw libraryError('BUG: Unable to fetch CJSON configuration');
  return settings;
}

function checkSetting(values: readonly Value[], position: number, name: keyof Settings): Switch | number {
  const domain = DOMAINS[name];
  if ('least' in domain) {
    const value = Number(checkInteger(values, position));
    if (value >= domain.least && value <= domain.most) return value;
    // The C module blames the first argument, whichever is wrong.
    throw argumentError(1, `expected integer between ${domain.least} and ${domain.most}`);
  }
  const value = values[position - 1];
  if (typeof value === 'boolean') return value ? 'on' : 'off';
  return checkOption(values, position, domain);
}

/** A function that changes the settings for which it gets an argument, and gives them all. */
function accessor(...names: (keyof Settings)[]) {
  return (values: readonly Value[], upvalues: Value[]): Results => {
    if (values.length > names.length) throw argumentError(names.length + 1, 'found too many arguments');
    const settings: Record<keyof Settings, Switch | number> = settingsOf(upvalues);
    return names.map((name, index) => {
      if (values[index] !== undefined) settings[name] = checkSetting(values, index + 1, name);
      const value = settings[name];
      return value === 'on' || value === 'off' ? value === 'on' : value;
    });
  };
}

export const ACCESSORS = {
  encode_sparse_array: accessor('sparseConvert', 'sparseRatio', 'sparseSafe'),
  encode_max_depth: accessor('encodeDepth'),
  decode_max_depth: accessor('decodeDepth'),
  encode_number_precision: accessor('precision'),
  encode_keep_buffer: accessor('keepBuffer'),
  encode_invalid_numbers: accessor('encodeInvalid'),
  decode_invalid_numbers: accessor('decodeInvalid'),
};
