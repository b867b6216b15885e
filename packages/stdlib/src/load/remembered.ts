// Scripts load the same expression or template again and again. Its routine holds no Lua value, so one serves them all.

import { detach, machine, type Routine } from '@perilune/vm/internal';
import { Sightings } from '../core/sightings';

/** The longest source that is remembered, with its name, and the characters of all of them. */
const LONGEST_REMEMBERED = 2048;
const CAPACITY = 2 ** 14;

const sightings = new Sightings();
const remembered = new Map<string, Routine>();
let characters = 0;

/** What `compile` gives for this source and name in the running state, or gave before. A string is an error message. */
export function rememberedRoutine(
  source: string,
  name: string,
  compile: (source: string, name: string) => Routine | string,
): Routine | string {
  const size = source.length + name.length + 1;
  if (size > LONGEST_REMEMBERED || !sightings.isRepeat(source)) return compile(source, name);
  const { engine, dialect } = machine.state;
  const known = remembered.get(source);
  if (
    known?.engine === engine &&
    known.prototype.source === name &&
    known.prototype.version === dialect.version
  )
    return known;
  // What is remembered must be no view of a longer string.
  const text = detach(source);
  const routine = compile(text, name === source ? text : detach(name));
  if (typeof routine === 'string') return routine;
  characters += size;
  if (characters > CAPACITY) {
    remembered.clear();
    characters = size;
  }
  remembered.set(text, routine);
  return routine;
}
