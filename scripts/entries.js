import { readdirSync, readFileSync } from 'node:fs';

/** Every entry that users may import: its name as a separate package, its name in an install from git, and its source. */
export const PUBLIC_ENTRIES = readdirSync('packages').flatMap((folder) => {
  const { name, exports } = JSON.parse(readFileSync(`packages/${folder}/package.json`, 'utf8'));
  return Object.keys(exports)
    .filter((key) => key !== './internal' && key !== './package.json')
    .map((key) => key.slice(1))
    .map((subpath) => ({
      name: name + subpath,
      rootName: folder === 'api' ? `perilune${subpath}` : `perilune/${folder}${subpath}`,
      source: `packages/${folder}/src${subpath || '/index'}.ts`,
    }));
});
