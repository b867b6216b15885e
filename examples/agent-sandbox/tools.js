// Stand-ins for slow services. A script may pass anything, so each tool checks its input.

import { setTimeout as sleep } from 'node:timers/promises';

const FORECASTS = new Map([
  ['Lisbon', { celsius: 24, rain: false }],
  ['Porto', { celsius: 19, rain: true }],
]);

export const tools = {
  async cities(_input, signal) {
    await sleep(10, undefined, { signal });
    return [...FORECASTS.keys(), 'Faro'];
  },

  async forecast({ city }, signal) {
    if (typeof city !== 'string') throw new Error('forecast needs { city = "name" }');
    await sleep(10, undefined, { signal });
    if (!FORECASTS.has(city)) throw new Error(`no forecast for ${city}`);
    return FORECASTS.get(city);
  },
};
