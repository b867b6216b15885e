// Which time zone holds. JavaScript knows zones by name, and takes any other value of `TZ` for UTC without a word.

import { libraryError } from '@perilune/vm/internal';
import { hostOf } from '../core/library';
import { fromHostText } from '../host/text';

const SECONDS_PER_HOUR = 3600;

interface Season {
  readonly name: string;
  /** Seconds east of Greenwich. */
  readonly offset: number;
}

/** A zone that is spelled out in POSIX's way, such as `CET-1CEST,M3.5.0,M10.5.0/3`. */
interface Rule {
  readonly standard: Season;
  /** `start` and `end` are a day, and perhaps a time after a slash. */
  readonly summer?: Season & { readonly start: string; readonly end: string };
}

/** A name that `Intl` knows, a rule, or undefined for the zone of `Date`. */
export type Zone = string | Rule | undefined;

const NAME = '([A-Za-z]{3,}|<[-+\\w]{3,}>)';
const CLOCK = '[-+]?\\d{1,3}(?::\\d\\d?){0,2}';
const CHANGE = `,((?:J?\\d{1,3}|M(?:1[0-2]|[1-9])\\.[1-5]\\.[0-6])(?:/${CLOCK})?)`;
const RULE = `^${NAME}(${CLOCK})(?:${NAME}(${CLOCK})?(?:${CHANGE}${CHANGE})?)?$`;

function secondsOf(clock: string): number {
  const [hours, minutes = 0, seconds = 0] = clock.split(':').map((part) => Math.abs(Number(part)));
  return (clock[0] === '-' ? -1 : 1) * (hours * SECONDS_PER_HOUR + minutes * 60 + seconds);
}

function parseRule(text: string): Rule | undefined {
  const match = text.match(RULE);
  if (match === null) return undefined;
  // Without dates, C libraries take those of the United States.
  const [, name, west, summerName, summerWest, start = 'M3.2.0', end = 'M11.1.0'] = match;
  const standard = { name: name.replace(/[<>]/g, ''), offset: 0 - secondsOf(west) };
  if (summerName === undefined) return { standard };
  const offset = summerWest === undefined ? standard.offset + SECONDS_PER_HOUR : 0 - secondsOf(summerWest);
  return { standard, summer: { name: summerName.replace(/[<>]/g, ''), offset, start, end } };
}

/** When the clocks change in a year, as the time at which Greenwich shows the same as they do. */
function changeIn(year: number, change: string): number {
  const [date, clock = '2'] = change.split('/');
  const [number, week, weekday] = date.replace(/[JM]/, '').split('.').map(Number);
  const dayOf = (month: number, day: number) => new Date(Date.UTC(year, month, day));
  let day = dayOf(0, number + 1);
  // These count from 1, and never count 29 February.
  if (date[0] === 'J') day = number < 60 ? dayOf(0, number) : dayOf(2, number - 59);
  if (date[0] === 'M') {
    const wanted = 1 + ((weekday - dayOf(number - 1, 1).getUTCDay() + 7) % 7) + (week - 1) * 7;
    day = dayOf(number - 1, wanted > dayOf(number, 0).getUTCDate() ? wanted - 7 : wanted);
  }
  return day.getTime() / 1000 + secondsOf(clock);
}

export function offsetByRule({ standard, summer }: Rule, time: number): number {
  if (summer === undefined) return standard.offset;
  const year = new Date(time * 1000).getUTCFullYear();
  const start = changeIn(year, summer.start) - standard.offset;
  const end = changeIn(year, summer.end) - summer.offset;
  const isSummer = start < end ? time >= start && time < end : time >= start || time < end;
  return isSummer ? summer.offset : standard.offset;
}

/** What `Intl` calls a zone, or without one the zone of `Date`. Undefined if it knows none. */
function canonicalName(timeZone?: string): string | undefined {
  try {
    return new Intl.DateTimeFormat('en-US', { timeZone }).resolvedOptions().timeZone;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** Null if the setting is no zone. `Date` is far quicker than `Intl`, so it serves where it has followed the process. */
function findZone(setting: string, isOfProcess: boolean): Zone | null {
  const name = setting.replace(/^:?(.*\/zoneinfo\/)?/, '') || 'UTC';
  if (name === '/etc/localtime') return undefined;
  // As a rule, the commonest setting needs no `Intl`, which is slow.
  if (name === 'UTC') return parseRule('UTC0');
  const known = canonicalName(name);
  if (known === undefined) return parseRule(name) ?? null;
  return isOfProcess && known === canonicalName() ? undefined : name;
}

/** The `TZ` that `Date` is meant to follow, where there is a process. */
function processSetting(): string | undefined {
  try {
    return (globalThis as { process?: { env?: { TZ?: string } } }).process?.env?.TZ;
  } catch {
    // A runtime may forbid reading the environment.
    return undefined;
  }
}

let latest:
  | { readonly setting: string; readonly isOfProcess: boolean; readonly zone: Zone | null }
  | undefined;

/** The host's `timeZone`, or else its variable `TZ`, or else that of the process. Throws if that is no zone. */
export function currentZone(): Zone {
  const host = hostOf();
  const given = host.timeZone ?? host.getenv?.('TZ');
  const isOfProcess = typeof given !== 'string';
  const setting = isOfProcess ? processSetting() : given;
  if (typeof setting !== 'string') return undefined;
  if (latest?.setting !== setting || latest.isOfProcess !== isOfProcess)
    latest = { setting, isOfProcess, zone: findZone(setting, isOfProcess) };
  if (latest.zone !== null) return latest.zone;
  // A script may not learn what the environment holds unless its host tells.
  throw libraryError(
    `unknown time zone ${isOfProcess ? "in the process's TZ" : `'${fromHostText(setting)}'`}`,
  );
}
