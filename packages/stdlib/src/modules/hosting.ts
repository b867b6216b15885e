// What the modules that use the host have in common.

import type { Host } from '../authoring/index';

export function refuse(code: string): never {
  throw Object.assign(new Error(code), { code });
}

/** The host, if it has this method. */
export function having<Name extends keyof Host>(host: Host, name: Name): Required<Pick<Host, Name>> {
  return host[name] === undefined ? refuse('ENOTSUP') : (host as Required<Pick<Host, Name>>);
}

export function secondsSince1970(host: Host): number {
  return (host.now?.() ?? Date.now()) / 1000;
}
