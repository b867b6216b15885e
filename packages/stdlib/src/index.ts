export { baseLibrary } from './base';
export { coroutineLibrary } from './coroutine';
export { debugLibrary } from './debug';
export type { Host } from './host';
export { type Library, type OpenOptions, openLibraries } from './library';
export { loadLibrary } from './load';
export { standardLibraries } from './standard';
