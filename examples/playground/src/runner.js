/** Runs one program at a time in a worker. Ending the worker stops a program whatever it is doing. */
export function createRunner({ onText, onEnd }) {
  let worker;
  let start;

  function end(outcome, milliseconds = performance.now() - start, failure) {
    start = undefined;
    onEnd(outcome, milliseconds, failure);
  }

  function stop(outcome = 'Stopped') {
    if (start === undefined) return;
    worker.onmessage = null;
    worker.terminate();
    worker = undefined;
    end(outcome);
  }

  function run(source, version) {
    stop();
    start = performance.now();
    worker ??= new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
    worker.onmessage = ({ data }) =>
      data.outcome ? end(data.outcome, data.milliseconds, data.failure) : onText(data.text, data.style);
    worker.onerror = ({ message }) => {
      onText(message ?? 'The worker did not load.', 'error');
      stop('Failed');
    };
    worker.postMessage({ source, version });
  }

  return { run, stop };
}
