import { spawn } from '@perilune/api/port';
import { onTestFinished } from 'vitest';

export const folder = (name) => new URL(`fixtures/port/${name}`, import.meta.url);

let count = 0;

/** A port that ends with the test. `errors` gets what `onError` does. */
export async function open(options = {}, script = 'service') {
  const errors = [];
  const name = `port-${++count}`;
  const port = await spawn(name, folder(script), { onError: (error) => errors.push(error), ...options });
  onTestFinished(() => port.despawn());
  return { port, errors };
}

/** The threads that start from now on, until the test ends. */
export function watchWorkers() {
  const workers = [];
  const note = (worker) => workers.push(worker);
  process.on('worker', note);
  onTestFinished(() => void process.off('worker', note));
  return workers;
}
