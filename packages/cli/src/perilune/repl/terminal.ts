import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { encodeUtf8, readableText } from '@perilune/lexer/internal';

/** What a line is when Ctrl-C ends it. */
export const CANCELLED = false;

/** Lines that the history keeps. */
const HISTORY_SIZE = 1000;

const OWNER_ONLY = 0o600;

/** Line editing, with a history that lasts between sessions. */
export class Terminal {
  private readonly historyFile =
    process.env.PERILUNE_HISTORY ??
    join((require('node:os') as typeof import('node:os')).homedir(), '.perilune_history');
  /** The latest line comes first. */
  private history = this.loadHistory();
  /** The rest of a paste. */
  private readonly typedAhead: string[] = [];
  private unfinishedLine = '';

  constructor(private readonly completer: (line: string) => [string[], string]) {}

  /** As bytes from bytes; undefined after Ctrl-D. Between calls the terminal is the script's, to read from. */
  async readLine(prompt: string): Promise<string | typeof CANCELLED | undefined> {
    const pasted = this.typedAhead.shift();
    const line = pasted ?? (await this.edit(readableText(prompt)));
    return typeof line === 'string' ? encodeUtf8(line) : line;
  }

  private edit(prompt: string): Promise<string | typeof CANCELLED | undefined> {
    const { createInterface } = require('node:readline') as typeof import('node:readline');
    const { completer, history } = this;
    const { stdin: input, stdout: output } = process;
    const editor = createInterface({ input, output, prompt, completer, history, historySize: HISTORY_SIZE });
    return new Promise((resolve) => {
      let ending: typeof CANCELLED | undefined;
      editor.on('history', (lines) => this.saveHistory(lines));
      editor.on('line', (line) => {
        // A paste brings all its lines before this turn of the event loop ends.
        if (this.typedAhead.push(line) > 1) return;
        setImmediate(() => {
          this.unfinishedLine = editor.line;
          if (editor.line !== '') editor.write(null, { ctrl: true, name: 'u' });
          output.write('\r\x1b[K');
          editor.close();
        });
      });
      editor.on('SIGINT', () => {
        ending = CANCELLED;
        output.write('^C\n');
        editor.close();
      });
      editor.on('SIGCONT', () => editor.prompt(true));
      editor.on('close', () => resolve(this.typedAhead.shift() ?? ending));
      // The editor clears its line. These spaces wrap to a new one only if output has been left on this one.
      output.write(`${' '.repeat(output.columns)}\r`);
      editor.prompt();
      editor.write(this.unfinishedLine);
      this.unfinishedLine = '';
    });
  }

  private loadHistory(): string[] {
    try {
      return readFileSync(this.historyFile, 'utf8').split('\n').filter(Boolean).reverse();
    } catch {
      return [];
    }
  }

  private saveHistory(lines: string[]): void {
    this.history = lines;
    try {
      writeFileSync(this.historyFile, `${lines.toReversed().join('\n')}\n`, { mode: OWNER_ONLY });
    } catch {
      // The prompt works without a file, as it must when the variable is empty or the home is read-only.
    }
  }
}
