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
type Zone = string | Rule | undefined;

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

function isNamedZone(timeZone: string): boolean {
  try {
    new Intl.DateTimeFormat('en-US', { timeZone });
    return true;
  } catch (error) {
    if (error instanceof RangeError) return false;
    throw error;
  }
}

function findZone(setting: string): Zone {
  const name = setting.replace(/^:?(.*\/zoneinfo\/)?/, '') || 'UTC';
  if (name === '/etc/localtime') return undefined;
  // As a rule, the commonest setting needs no `Intl`, which is slow.
  if (name === 'UTC') return parseRule('UTC0');
  if (isNamedZone(name)) return name;
  const rule = parseRule(name);
  if (rule === undefined) throw libraryError(`unknown time zone '${fromHostText(setting)}'`);
  return rule;
}

let latest: { readonly setting: string; readonly zone: Zone } | undefined;

/** The host's `timeZone`, or else its variable `TZ`. Throws if that is no zone. */
export function currentZone(): Zone {
  const host = hostOf();
  const setting = host.timeZone ?? host.getenv?.('TZ');
  if (typeof setting !== 'string') return undefined;
  if (latest?.setting !== setting) latest = { setting, zone: findZone(setting) };
  return latest.zone;
}
