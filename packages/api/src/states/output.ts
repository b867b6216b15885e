import { type Host, type HostFile, textOutput } from '@perilune/stdlib/internal';
import { isPromise } from '../support/check';
import type { LuaOptions } from './options';

/** A line that is longer goes to the console in parts, so that the wait for its end holds little memory. */
const LONGEST_LINE = 65536;

/** The console takes whole lines. */
export class ConsoleLines {
  private partial = '';

  constructor(private readonly method: 'log' | 'error') {}

  write(text: string): void {
    const end = text.lastIndexOf('\n');
    if (end >= 0) console[this.method](this.partial + text.slice(0, end));
    this.partial = end < 0 ? this.partial + text : text.slice(end + 1);
    if (this.partial.length > LONGEST_LINE) this.flush();
  }

  flush(): void {
    if (this.partial !== '') this.write('\n');
  }
}

/** A script does not wait for its output, so no call can carry this error. It must not end the process either. */
function reportRejection(returned: unknown): void {
  if (isPromise(returned))
    returned.then(undefined, (reason) => console.error('Output of a Lua script failed:', reason));
}

const HOST_METHODS = [
  ...(['open', 'remove', 'rename', 'temporaryName', 'getenv'] as const),
  ...(['execute', 'popen', 'now', 'clock', 'sleep'] as const),
  ...(['status', 'setTimes', 'link', 'readLink'] as const),
  ...(['readFolder', 'makeFolder', 'currentFolder', 'changeFolder'] as const),
];

/** The host that the libraries see: the given one, with output going where the options say. */
export class Output {
  readonly host: Host;
  private readonly consoles: ConsoleLines[] = [];

  constructor({ host, stdout, stderr }: LuaOptions) {
    const joined: Record<string, unknown> = {
      stdout: this.stream(stdout, host?.stdout, 'log'),
      stderr: this.stream(stderr, host?.stderr, 'error'),
      stdin: host?.stdin,
      timeZone: host?.timeZone,
    };
    if (host !== undefined) for (const name of HOST_METHODS) joined[name] = host[name]?.bind(host);
    this.host = joined;
  }

  /** Shows the lines that a call left unfinished. */
  flush(): void {
    for (const lines of this.consoles) lines.flush();
  }

  private stream(write: LuaOptions['stdout'], file: HostFile | undefined, method: 'log' | 'error'): HostFile {
    if (write !== undefined) return textOutput((text) => reportRejection(write(text)));
    if (file !== undefined) return file;
    let lines: ConsoleLines | undefined;
    return textOutput((text) => {
      if (lines === undefined) {
        lines = new ConsoleLines(method);
        this.consoles.push(lines);
      }
      lines.write(text);
    });
  }
}
