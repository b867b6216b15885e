import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { runCommand, VERSIONS } from './processes.js';

export const SCRIPT_FOLDER = fileURLToPath(new URL('../lua', import.meta.url));

/** Each script of test/lua, once for each dialect that runs it. test/lua/README.md explains the headers. */
export const SCRIPTS = VERSIONS.flatMap((folder) =>
  readdirSync(join(SCRIPT_FOLDER, folder))
    .filter((file) => file.endsWith('.lua'))
    .flatMap((file) => {
      const path = `${folder}/${file}`;
      const source = readFileSync(join(SCRIPT_FOLDER, path), 'utf8');
      const header = (name) => source.match(new RegExp(`^-- ${name}: (.*)$`, 'm'))?.[1];
      return [folder, ...(header('Also')?.split(' ') ?? [])].map((version) => ({
        version,
        path,
        source,
        input: header('Input')?.replaceAll('\\n', '\n'),
        needs: header('Needs')?.split(' '),
        outputFile: join(SCRIPT_FOLDER, version, file.replace(/\.lua$/, '.out')),
      }));
    }),
);

/** What a script prints under a command, followed by its exit status unless that is zero. */
export function commandOutput(command, { path, input }) {
  const { status, stdout, stderr } = runCommand(command, ['-l', 'prelude', path], {
    cwd: SCRIPT_FOLDER,
    input,
  });
  if (status === 0) return stdout;
  if (input === undefined) throw new Error(`${path} failed under ${command.join(' ')}: ${stderr}`);
  return `${stdout}exit status ${status}\n`;
}
