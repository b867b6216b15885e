// Packs the built packages once for all the shipping tests, and installs them with npm outside the checkout.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const PACKAGES = readdirSync('packages');

/** Runs a command as a user's shell would, without what pnpm and vitest add, and gives its output. */
export function run(cwd, command, ...args) {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) =>
        !/^(NODE_PATH|NODE_ENV|npm_(?!config_(registry|cache|userconfig|cafile|\w*proxy)$))/.test(name),
    ),
  );
  try {
    return execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });
  } catch (error) {
    throw new Error(`${error.message}${error.stdout ?? ''}`);
  }
}

/** Makes a project in a new folder and installs these into it. */
export function install(folder, ...specifiers) {
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  run(folder, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...specifiers);
  return folder;
}

export default function setup({ provide }) {
  const scratch = mkdtempSync(join(tmpdir(), 'perilune-'));
  const tarballs = Object.fromEntries(PACKAGES.map((name) => [name, join(scratch, `${name}.tgz`)]));
  // `prepack` would repeat the clean build that has just been made.
  for (const name of PACKAGES)
    run(`packages/${name}`, 'pnpm', 'pack', '--config.ignore-scripts=true', '--out', tarballs[name]);
  provide('scratch', scratch);
  provide('tarballs', tarballs);
  provide('project', install(join(scratch, 'all'), '--offline', ...Object.values(tarballs)));
  return () => rmSync(scratch, { recursive: true, force: true });
}
