// Builds the packages with turbo, with its telemetry and update check off, on any shell.
import { spawnSync } from 'node:child_process';
import { readdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';

// Turbo restores a cached build on top of what is there, which would keep the chunks of another build.
for (const name of readdirSync('packages')) rmSync(`packages/${name}/dist`, { recursive: true, force: true });

const turbo = createRequire(import.meta.url).resolve('turbo/bin/turbo');
const { status } = spawnSync(process.execPath, [turbo, 'run', 'build', ...process.argv.slice(2)], {
  stdio: 'inherit',
  env: { ...process.env, TURBO_TELEMETRY_DISABLED: '1', TURBO_NO_UPDATE_NOTIFIER: '1' },
});
process.exit(status ?? 1);
