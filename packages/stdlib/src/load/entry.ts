// The public entry. The rest of what load.ts exports is internal.
export { loadLibrary } from '../load';
