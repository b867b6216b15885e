import {
  askHost,
  charge,
  checkNumber,
  defineLibrary,
  float,
  type Host,
  type Library,
  libraryError,
} from '../authoring/index';
import { having, secondsSince1970 } from './hosting';

/** Seconds that a sleep blocks before the limits are looked at again. */
const LONGEST_NAP = 0.02;

/** What a second of sleep counts for, so that an instruction limit ends a long one. */
const INSTRUCTIONS_PER_SECOND = 1e6;

function demand<Returned>(what: string, action: (host: Host) => Returned): Returned {
  const answer = askHost(action);
  if (!answer.ok) throw libraryError(`cannot ${what}: ${answer.message}`);
  return answer.value;
}

/** A host that sets the time sets this clock too. */
const steadySeconds = (host: Host) => (host.now?.() ?? performance.now()) / 1000;

/** `system.core`, the clocks of LuaSystem 0.2. */
export const systemLibrary: Library = defineLibrary({
  name: 'system',
  functions: {
    gettime: () => float(demand('read the clock', secondsSince1970)),
    monotime: () => float(demand('read the clock', steadySeconds)),
    sleep(values) {
      for (let left = checkNumber(values, 1); left > 0; left -= LONGEST_NAP) {
        const seconds = Math.min(left, LONGEST_NAP);
        charge(Math.ceil(seconds * INSTRUCTIONS_PER_SECOND));
        demand('sleep', (host) => having(host, 'sleep').sleep(seconds));
      }
      return [];
    },
  },
  open: (table) => table.set('_VERSION', 'LuaSystem 0.2.1'),
});
