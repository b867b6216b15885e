export { baseLibrary } from './base';
export { coroutineLibrary } from './coroutine';
export { debugLibrary } from './debug';
export type { ExitStatus, Host, HostFile, HostPipe, OpenMode } from './host';
export { type Library, type OpenOptions, openLibraries } from './library';
export { loadLibrary } from './load';
export { type MemoryHost, type MemoryHostOptions, memoryHost } from './memory-host';
export { standardLibraries } from './standard';
