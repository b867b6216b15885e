export { PortError, type PortErrorCode } from './port/errors';
export type { PortLoadOptions, PortOptions } from './port/options';
export { Port, type PortStatus, spawn, whereis } from './port/port';
