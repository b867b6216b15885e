import {
  Exit,
  flushAll,
  IGNORES_VARIABLES,
  loadFile,
  openSandbox,
  STANDARD_FILES,
  type Stream,
  setHost,
} from '@perilune/stdlib/internal';
import { nodeHost } from '@perilune/stdlib/node';
import {
  finalizeAll,
  libraryError,
  native,
  type Outcome,
  Run,
  raise,
  State,
  type Value,
} from '@perilune/vm/internal';
import { Interrupts, SLICE } from './interrupts';
import { provideModules } from './modules';
import type { Options } from './options';
import { PREFIX, report } from './output/reporting';
import { isTerminal, streamsOf, withOrderedOutput } from './output/streams';
import { programFunction } from './program';
import { Tuner } from './tuning';

/** C Lua flushes after each `print`. So does this, until a script prints more lines than this in a slice. */
const PROMPT_LINES_PER_SLICE = 64;

const closeState = native('perilune finalizers', finalizeAll);

/** One state, and the event loop's side of running it. */
export class Session {
  private readonly state: State;
  private readonly stdout: Stream;
  private readonly tuner = new Tuner();
  private readonly interrupts = new Interrupts(
    () => this.stdout.flush(),
    (now, isLate) => this.tuner.review(now, this.state.loadedSize, isLate),
  );
  private readonly node = nodeHost({ beforeWaiting: this.interrupts.beforeWaiting });
  private readonly host = (this.options.sandbox ? streamsOf : withOrderedOutput)(this.node, () =>
    this.stdout.flush(),
  );
  /** What is left of the limits, which cover the whole command. */
  private instructions = this.options.instructions;
  private readonly deadline = performance.now() + (this.options.time ?? Number.POSITIVE_INFINITY);

  constructor(private readonly options: Options) {
    const { version, jit, memory, sandbox } = options;
    const state = new State({ version, jit, memory });
    if (options.ignoresVariables) state.registry.setString(IGNORES_VARIABLES, true);
    openSandbox(state, { host: this.host, sandbox });
    if (!sandbox) state.within(() => provideModules(state));
    this.state = state;
    this.stdout = state.within(() => STANDARD_FILES.stdout.stream());
    this.stdout.buffering = isTerminal(1) ? 'line' : 'full';
  }

  /** Runs the command line, then the finalizers, and gives the exit code. */
  async run(interpreter: string): Promise<number> {
    const { state, options } = this;
    const program = { options, interpreter, loadScript: (path?: string) => this.loadScript(path) };
    const outcome = await this.drive(state.within(() => programFunction.bind([], program)));
    const needsClosing =
      outcome.kind !== 'aborted' && state.heap.finalizable.size + state.heap.due.length > 0;
    const code = this.exitCode(outcome);
    const closing = needsClosing ? await this.drive(closeState) : undefined;
    const finalCode = closing?.kind === 'aborted' ? this.exitCode(closing) : code;
    flushAll(state);
    return finalCode;
  }

  private loadScript(path: string | undefined) {
    setHost(this.state, { ...this.host, open: this.node.open });
    try {
      return loadFile(path);
    } finally {
      setHost(this.state, this.host);
    }
  }

  private async drive(callee: Value): Promise<Outcome> {
    const { interrupts, stdout, instructions } = this;
    const time = this.deadline - performance.now();
    const run = new Run(this.state, callee, [], { instructions, time, signal: interrupts });
    for (;;) {
      interrupts.startSlice();
      stdout.promptLines = PROMPT_LINES_PER_SLICE;
      const outcome = run.advance(SLICE);
      stdout.flush();
      if (outcome.kind === 'waiting') {
        const value = (await outcome.awaited) as Value;
        run.proceed(() => value);
      } else if (outcome.kind !== 'paused') {
        this.instructions = run.meter.reserve;
        return outcome;
      } else if (await interrupts.check()) {
        run.proceed(() => raise(libraryError('interrupted!')));
      }
    }
  }

  private exitCode(outcome: Outcome): number {
    if (outcome.kind === 'returned') return outcome.values[0] === true ? 0 : 1;
    if (outcome.kind === 'aborted' && outcome.abort.detail instanceof Exit) return outcome.abort.detail.code;
    this.state.within(() => {
      if (outcome.kind === 'failed') report(outcome.error, PREFIX);
      if (outcome.kind !== 'aborted') return;
      const { abort, stack } = outcome;
      report(`${abort.reason} limit exceeded\n${stack.traceback}`.trimEnd(), PREFIX);
    });
    return 1;
  }
}
