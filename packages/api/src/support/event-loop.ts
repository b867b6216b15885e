/**
 * Settles after a real turn of the event loop, in which timers and input are served. A message does that
 * without the 4 ms by which browsers delay nested timers.
 */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    if (typeof MessageChannel !== 'function') {
      setTimeout(resolve);
      return;
    }
    const { port1, port2 } = new MessageChannel();
    port1.addEventListener('message', () => {
      port1.close();
      resolve();
    });
    port1.start();
    port2.postMessage(undefined);
  });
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
  let timer: ReturnType<typeof setTimeout>;
  const set = () => {
    const check = () => (performance.now() >= deadline ? watcher() : set());
    timer = setTimeout(check, Math.min(Math.max(deadline - performance.now(), 0), LONGEST_DELAY));
  };
  set();
  return () => clearTimeout(timer);
}
