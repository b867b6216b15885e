// A suite is a list of programs `{ name, group, script(options) }`, with the engines and the measures that suit them.
import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { local } from './process.js';

const namesIn = (folder) =>
  readdirSync(local(folder))
    .filter((file) => file.endsWith('.lua'))
    .map((file) => file.replace(/\.lua$/, ''))
    .sort();

const isLibrary = (name) => name.startsWith('lib-');

const kernel = (name) => ({
  name,
  group: isLibrary(name) ? 'libraries' : 'kernels',
  script: ({ scale }) => [local(`programs/${name}.lua`), `${scale}`],
});

function largeProgram(name) {
  // Debian has the others. Fennel comes from the caller, through the option of that name.
  const needs = name === 'fennel' ? name : undefined;
  const script = (options) => [local(`large/${name}.lua`), ...(needs ? [resolve(options[needs])] : [])];
  return { name, group: 'large programs', needs, script };
}

export const SUITES = {
  programs: {
    title: 'Programs',
    programs: namesIn('programs')
      .sort((a, b) => isLibrary(a) - isLibrary(b))
      .map(kernel),
    measures: ['ms', 'cpuMs'],
  },
  large: {
    title: 'Large programs',
    programs: namesIn('large').map(largeProgram),
    measures: ['ms', 'cpuMs', 'megabytes'],
    engineIds: ['lua', 'perilune', 'off', 'wasmoon'],
  },
};
