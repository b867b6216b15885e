// Workflows on BullMQ, which does all the scheduling: delays, retries, and taking over the jobs of a dead worker.
// A job may run twice, even on two workers at once, so each is written to do no harm then.

import { Lua, LuaCopyError, LuaError, park } from '@perilune/api';
import { Queue, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { Store } from './store.js';

export const QUEUE = 'workflows';

const JOB_OPTIONS = { attempts: 4, backoff: { type: 'exponential', delay: 50 }, removeOnComplete: true };

/** The jobs of a dead worker go to another after a few seconds, however often that happens. */
const WORKER_OPTIONS = { concurrency: 16, lockDuration: 3000, stalledInterval: 1000, maxStalledCount: 1000 };

/** It is written as JSON at once, so that a value which cannot be stored is an error of the script. */
const parkFor = (waiting) => park(JSON.stringify(waiting));

const LUA_OPTIONS = {
  globals: {
    sleep(seconds) {
      if (!Number.isFinite(seconds)) throw new Error('sleep needs a number of seconds');
      return parkFor({ until: Date.now() + Math.ceil(seconds * 1000) });
    },
    wait_for: (name) => parkFor({ event: String(name) }),
    activity: (name, ...values) => parkFor({ activity: String(name), values }),
  },
  limits: { instructions: 1e7, memory: 16e6 },
};

/** `address` is a `redis://` URL or the path of a socket. */
export function connect(address) {
  return new Redis(address, { maxRetriesPerRequest: null });
}

/** The side of the application. Starting an id again, or sending an event again, changes nothing. */
export function openClient(address) {
  const [connection, blocking] = [connect(address), connect(address)];
  const queue = new Queue(QUEUE, { connection, defaultJobOptions: JOB_OPTIONS });
  const results = new Store(blocking);
  return {
    start: (id, script, input) => queue.add('start', { id, step: 0, script, input }),
    send: (id, event, value) => queue.add('event', { id, event: String(event), value }),
    /** `{ id, values }` or `{ id, error }`, once for each workflow. */
    nextResult: () => results.nextResult(),
    async close() {
      await queue.close();
      connection.disconnect();
      blocking.disconnect();
    },
  };
}

/** `scripts` and `activities` are maps by name. An activity gets `{ key, attempt }` before the script's values. */
export function startWorker(address, { scripts, activities }) {
  const connection = connect(address);
  const queue = new Queue(QUEUE, { connection, defaultJobOptions: JOB_OPTIONS });
  const store = new Store(connection);

  async function runActivity({ id, step, waiting }, job) {
    const activity = activities.get(waiting.activity);
    if (activity === undefined) return { error: `no activity '${waiting.activity}'` };
    const attempt = job.attemptsMade + 1;
    try {
      return { values: [await activity({ key: `${id}.${step}`, attempt }, ...waiting.values)] };
    } catch (error) {
      if (attempt < job.opts.attempts) throw error;
      return { error: error.message };
    }
  }

  /** What the script's call gives, or undefined if its event has not come. A sleep is over when its job runs. */
  async function answerFor(workflow, job) {
    const { id, waiting } = workflow;
    if (waiting.activity !== undefined) return runActivity(workflow, job);
    if (waiting.event === undefined) return {};
    const event = await store.findEvent(id, waiting.event);
    return event && { values: [event.value] };
  }

  /** Runs the script to its next park or its end. Gives undefined if it has to wait on. */
  async function runStep(workflow, job) {
    if (workflow.step === 0) {
      const { script, input } = job.data;
      if (!scripts.has(script)) return { error: `no script '${script}'` };
      return new Lua(LUA_OPTIONS)
        .start(scripts.get(script), { args: [input], decode: 'json' })
        .catch(failure);
    }
    const answer = await answerFor(workflow, job);
    return answer && Lua.resume(workflow.snapshot, answer, { ...LUA_OPTIONS, decode: 'json' }).catch(failure);
  }

  /** Adds the job of a workflow's next step. BullMQ ignores it if that job is already there. */
  async function schedule({ id, step, waiting }) {
    if (waiting === undefined) return;
    const delay = Math.max((waiting.until ?? 0) - Date.now(), 0);
    await queue.add('step', { id, step }, { jobId: `${encodeURIComponent(id)}.step-${step}`, delay });
  }

  async function handle(job) {
    const { id, step, event, value } = job.data;
    if (job.name === 'event') await store.addEvent(id, event, value);
    const workflow = await store.load(id);
    const isDue = job.name === 'event' ? workflow.waiting?.event === event : workflow.step === step;
    // The worker that stored this job's step may have died before it added the next job.
    if (!isDue) return schedule(workflow);
    const outcome = await runStep(workflow, job);
    if (outcome === undefined) return;
    await store.save(workflow, outcome);
    await schedule(await store.load(id));
  }

  return new Worker(QUEUE, handle, { connection, ...WORKER_OPTIONS });
}

/** An error of the script ends its workflow. A snapshot that this worker cannot open only fails the job. */
function failure(error) {
  if (!(error instanceof LuaError) || error instanceof LuaCopyError) throw error;
  return { error: error.message };
}
