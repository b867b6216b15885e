// Builds the root package, which is what an install from git gives. It needs neither pnpm nor the workspace's links.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';

// npm runs only `prepare` for an install from git, and runs it twice. pnpm runs it on every install in a checkout.
const { npm_lifecycle_event: event, npm_config_user_agent: client = '' } = process.env;
if (event === 'prepare' && (client.startsWith('pnpm/') || existsSync('dist/index.d.ts'))) process.exit(0);

const tsup = createRequire(import.meta.url).resolve('tsup/dist/cli-default.js');
execFileSync(process.execPath, [tsup, '--config', 'tsup.root.ts'], { stdio: 'inherit' });
execFileSync(process.execPath, [tsup], { cwd: 'packages/cli', stdio: 'inherit' });
