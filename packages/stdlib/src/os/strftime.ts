// C's `strftime` in the C locale.

import { argumentError, charge, machine } from '@perilune/vm/internal';
import { TextBuilder } from '../string/builder';
import { type BrokenDownTime, zoneAbbreviation } from './calendar';

const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);

/** The conversions of C99, which are all that Lua takes after 5.1. */
const STANDARD = /^(?:[aAbBcCdDeFgGhHIjmMnprRStTuUVwWxXyYzZ%]|E[cCxXyY]|O[deHImMSuUVwWy])/;

const COMPOSITES: Readonly<Record<string, string>> = {
  c: '%a %b %e %H:%M:%S %Y',
  D: '%m/%d/%y',
  F: '%Y-%m-%d',
  h: '%b',
  n: '\n',
  r: '%I:%M:%S %p',
  R: '%H:%M',
  t: '\t',
  T: '%H:%M:%S',
  x: '%m/%d/%y',
  X: '%H:%M:%S',
};

/** Instructions for one conversion, and for `%Z`, which asks `Intl`. */
const CONVERSION_COST = 10;
const ZONE_COST = 2000;

function pad(value: number, width = 2, filler = '0'): string {
  return String(value).padStart(width, filler);
}

function lastTwoDigits(year: number): string {
  return pad(((year % 100) + 100) % 100);
}

function daysIn(year: number): number {
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 366 : 365;
}

/** An ISO 8601 week belongs to the year of its Thursday. */
function isoWeek({ year, yday, wday }: BrokenDownTime): { year: number; week: number } {
  const thursday = yday - ((wday + 5) % 7) + 3;
  if (thursday < 1) return { year: year - 1, week: Math.ceil((thursday + daysIn(year - 1)) / 7) };
  return thursday > daysIn(year) ? { year: year + 1, week: 1 } : { year, week: Math.ceil(thursday / 7) };
}

function numericZone({ offset }: BrokenDownTime): string {
  const minutes = Math.floor(Math.abs(offset) / 60);
  return (offset < 0 ? '-' : '+') + pad(Math.floor(minutes / 60)) + pad(minutes % 60);
}

const CONVERSIONS: Readonly<Record<string, (time: BrokenDownTime) => string | number>> = {
  a: ({ wday }) => WEEKDAYS[wday - 1].slice(0, 3),
  A: ({ wday }) => WEEKDAYS[wday - 1],
  b: ({ month }) => MONTHS[month - 1].slice(0, 3),
  B: ({ month }) => MONTHS[month - 1],
  C: ({ year }) => Math.floor(year / 100),
  d: ({ day }) => pad(day),
  e: ({ day }) => pad(day, 2, ' '),
  g: (time) => lastTwoDigits(isoWeek(time).year),
  G: (time) => isoWeek(time).year,
  H: ({ hour }) => pad(hour),
  I: ({ hour }) => pad(hour % 12 || 12),
  j: ({ yday }) => pad(yday, 3),
  m: ({ month }) => pad(month),
  M: ({ min }) => pad(min),
  p: ({ hour }) => (hour < 12 ? 'AM' : 'PM'),
  S: ({ sec }) => pad(sec),
  u: ({ wday }) => wday - 1 || 7,
  U: ({ yday, wday }) => pad(Math.floor((yday + 7 - wday) / 7)),
  V: (time) => pad(isoWeek(time).week),
  w: ({ wday }) => wday - 1,
  W: ({ yday, wday }) => pad(Math.floor((yday + 6 - ((wday + 5) % 7)) / 7)),
  y: ({ year }) => lastTwoDigits(year),
  Y: ({ year }) => year,
  z: numericZone,
  Z: (time) => zoneAbbreviation(time) ?? numericZone(time).replace(/00$/, ''),
  '%': () => '%',
  // The GNU C library's own, which Lua 5.1 lets through.
  k: ({ hour }) => pad(hour, 2, ' '),
  l: ({ hour }) => pad(hour % 12 || 12, 2, ' '),
  P: ({ hour }) => (hour < 12 ? 'am' : 'pm'),
  s: ({ time }) => `${time}`,
};

export function strftime(format: string, time: BrokenDownTime): string {
  const text = new TextBuilder();
  let start = 0;
  for (let percent = format.indexOf('%'); percent >= 0; percent = format.indexOf('%', start)) {
    const next = format.slice(percent + 1, percent + 3);
    const specifier = machine.hasIntegers ? STANDARD.exec(next)?.[0] : next.slice(0, 1);
    if (specifier === undefined) {
      throw argumentError(1, `invalid conversion specifier '${format.slice(percent)}'`);
    }
    const letter = specifier.slice(-1);
    charge(letter === 'Z' ? ZONE_COST : CONVERSION_COST);
    text.add(format.slice(start, percent));
    if (letter in COMPOSITES) text.add(strftime(COMPOSITES[letter], time));
    else text.add(`${CONVERSIONS[letter]?.(time) ?? `%${letter}`}`);
    start = percent + 1 + specifier.length;
  }
  text.add(format.slice(start));
  return text.finish();
}
