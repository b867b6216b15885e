// C's `struct tm`. The Gregorian calendar repeats every 400 years, weekdays included, so a time beyond the
// range of `Date` is worked out in a cycle that is within it.

import { currentZone, offsetByRule, type Zone } from './zone';

const SECONDS_PER_DAY = 86400;
const YEARS_PER_CYCLE = 400;
const SECONDS_PER_CYCLE = BigInt(146097 * SECONDS_PER_DAY);

/** Times within this many cycles of 1970 are used as they are. More would reach the years 0 to 99, which `Date.UTC` takes for 1900 to 1999. */
const PLAIN_CYCLES = 3;

export interface CalendarTime {
  readonly year: number;
  /** From 1. */
  readonly month: number;
  readonly day: number;
  readonly hour: number;
  readonly min: number;
  readonly sec: number;
}

export interface BrokenDownTime extends CalendarTime {
  /** From 1, which is Sunday. */
  readonly wday: number;
  /** From 1. */
  readonly yday: number;
  readonly isdst: boolean;
  /** Seconds east of Greenwich. */
  readonly offset: number;
  /** Seconds since 1970. */
  readonly time: bigint;
  readonly isUniversal: boolean;
}

/** A time as whole cycles, and a rest that `Date` can hold. Far times keep their side of 1970. */
function splitTime(time: bigint): { cycles: number; seconds: number } {
  const all = Number(time / SECONDS_PER_CYCLE);
  const cycles = Math.sign(all) * Math.max(Math.abs(all) - PLAIN_CYCLES, 0);
  return { cycles, seconds: Number(time - BigInt(cycles) * SECONDS_PER_CYCLE) };
}

/** The time at which Greenwich shows these fields, any of which may be out of its range. */
function universalTime({ year, month, day, hour, min, sec }: CalendarTime): bigint {
  const years = Math.floor((month - 1) / 12);
  const cycles = Math.floor((year + years - 2000) / YEARS_PER_CYCLE);
  const start = Date.UTC(year + years - cycles * YEARS_PER_CYCLE, month - 1 - years * 12) / 1000;
  const seconds = start + (day - 1) * SECONDS_PER_DAY + hour * 3600 + min * 60 + sec;
  return BigInt(cycles) * SECONDS_PER_CYCLE + BigInt(seconds);
}

const formatters = new Map<string, Intl.DateTimeFormat>();

function zoneNameAt(
  timeZone: string | undefined,
  time: number,
  locale: string,
  timeZoneName: 'short' | 'longOffset',
): string {
  const key = `${locale} ${timeZoneName} ${timeZone}`;
  const formatter = formatters.get(key) ?? new Intl.DateTimeFormat(locale, { timeZone, timeZoneName });
  formatters.set(key, formatter);
  return (
    formatter.formatToParts(new Date(time * 1000)).find(({ type }) => type === 'timeZoneName')?.value ?? ''
  );
}

function offsetAt(zone: Zone, time: number): number {
  if (typeof zone === 'object') return offsetByRule(zone, time);
  if (zone !== undefined) {
    const name = zoneNameAt(zone, time, 'en-US', 'longOffset');
    const [hours = 0, minutes = 0, seconds = 0] = (name.match(/\d+/g) ?? []).map(Number);
    const size = hours * 3600 + minutes * 60 + seconds;
    return name.includes('+') ? size : 0 - size;
  }
  // `getTimezoneOffset` would drop the seconds of a local mean time.
  const date = new Date(time * 1000);
  const day = Date.UTC(date.getFullYear(), date.getMonth(), date.getDate());
  return (day - date.getTime()) / 1000 + date.getHours() * 3600 + date.getMinutes() * 60 + date.getSeconds();
}

/** JavaScript does not say when daylight saving is on, so the winter's offset is taken as the standard. */
function seasonalOffsets(zone: Zone, time: number): readonly [standard: number, summer: number] {
  if (typeof zone === 'object') return [zone.standard.offset, (zone.summer ?? zone.standard).offset];
  const date = new Date(time * 1000);
  const [january, july] = [0, 6].map((month) =>
    offsetAt(zone, Date.UTC(date.getUTCFullYear(), month) / 1000),
  );
  return [Math.min(january, july), Math.max(january, july)];
}

export function breakDown(time: bigint, isUniversal: boolean): BrokenDownTime {
  const { cycles, seconds } = splitTime(time);
  const zone = isUniversal ? undefined : currentZone();
  const offset = isUniversal ? 0 : offsetAt(zone, seconds);
  const date = new Date((seconds + offset) * 1000);
  const year = date.getUTCFullYear();
  return {
    year: year + cycles * YEARS_PER_CYCLE,
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    hour: date.getUTCHours(),
    min: date.getUTCMinutes(),
    sec: date.getUTCSeconds(),
    wday: date.getUTCDay() + 1,
    yday: Math.floor((date.getTime() - Date.UTC(year, 0)) / 1000 / SECONDS_PER_DAY) + 1,
    isdst: !isUniversal && offset > seasonalOffsets(zone, seconds)[0],
    offset,
    time,
    isUniversal,
  };
}

/** The offset of clocks that show `wall`. */
function offsetOfWallTime(wall: number, isdst: boolean | undefined): number {
  const zone = currentZone();
  const [before, after] = [offsetAt(zone, wall - SECONDS_PER_DAY), offsetAt(zone, wall + SECONDS_PER_DAY)];
  // In an hour that is skipped or repeated, the earlier offset holds.
  const offset =
    offsetAt(zone, wall - before) !== before && offsetAt(zone, wall - after) === after ? after : before;
  if (isdst === undefined) return offset;
  const [standard, summer] = seasonalOffsets(zone, wall);
  if (isdst === offset > standard) return offset;
  if (!isdst) return standard;
  return summer > standard ? summer : standard + 3600;
}

/** C's `mktime`. `isdst` says whether the fields are in summer time; undefined leaves that to the zone. */
export function localTime(fields: CalendarTime, isdst: boolean | undefined): bigint {
  const wall = universalTime(fields);
  return wall - BigInt(offsetOfWallTime(splitTime(wall).seconds, isdst));
}

/** Each locale knows the abbreviations of its own region only. */
const ABBREVIATING_LOCALES = ['en-US', 'en-GB', 'en-AU', 'en-IN', 'en-CA', 'en-ZA', 'en-HK', 'ja-JP'];

export function zoneAbbreviation({ time, isdst, isUniversal }: BrokenDownTime): string | undefined {
  if (isUniversal) return 'GMT';
  const zone = currentZone();
  if (typeof zone === 'object') return ((isdst && zone.summer) || zone.standard).name;
  for (const locale of ABBREVIATING_LOCALES) {
    const name = zoneNameAt(zone, splitTime(time).seconds, locale, 'short');
    if (/^[A-Z]+$/.test(name)) return name;
  }
  return undefined;
}
