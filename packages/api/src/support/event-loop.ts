type Timer = ReturnType<typeof setTimeout>;

/** Gives undefined where timers are refused, as workerd does outside a request. */
function trySetTimer(action: () => void, delay: number): Timer | undefined {
  try {
    return setTimeout(action, delay);
  } catch {
    return undefined;
  }
}

function nextTimer(): Promise<void> {
  return new Promise((resolve) => {
    if (trySetTimer(resolve, 0) === undefined) resolve();
  });
}

/** Settles when a message to itself arrives, with whether that took a turn: workerd delivers it as a microtask. */
function nextMessage(): Promise<boolean> {
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    let haveMicrotasksRun = false;
    port1.addEventListener('message', () => {
      port1.close();
      resolve(haveMicrotasksRun);
    });
    port1.start();
    port2.postMessage(undefined);
    Promise.resolve().then(() => {
      haveMicrotasksRun = true;
    });
  });
}

/**
 * Settles after a real turn of the event loop, in which timers and input are served, or at once where there are no
 * turns. A message does that without the 4 ms by which browsers delay nested timers.
 */
export async function nextTurn(): Promise<void> {
  if (typeof MessageChannel !== 'function' || !(await nextMessage())) await nextTimer();
}

/** One listener serves all the calls of a signal, because Node warns of more than ten. */
const watchers = new WeakMap<AbortSignal, Set<() => void>>();

/** Calls `watcher` when the signal fires. Gives the function that stops that. */
export function watchSignal(signal: AbortSignal, watcher: () => void): () => void {
  const all = watchers.get(signal) ?? new Set();
  if (!watchers.has(signal)) {
    watchers.set(signal, all);
    signal.addEventListener('abort', notifierOf(all), { once: true });
  }
  all.add(watcher);
  return () => all.delete(watcher);
}

function notifierOf(all: Set<() => void>): () => void {
  return () => {
    for (const watcher of all) watcher();
  };
}

/** A timer set for longer fires at once. */
const LONGEST_DELAY = 2 ** 31 - 1;

/** Calls `watcher` once `performance.now()` has reached the deadline. Gives the function that stops that. */
export function watchClock(deadline: number, watcher: () => void): () => void {
  let timer: Timer | undefined;
  const set = () => {
    const check = () => (performance.now() >= deadline ? watcher() : set());
    timer = trySetTimer(check, Math.min(Math.max(deadline - performance.now(), 0), LONGEST_DELAY));
  };
  set();
  return () => timer !== undefined && clearTimeout(timer);
}
