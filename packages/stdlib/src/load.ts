export { loadLibrary } from './load/functions';
