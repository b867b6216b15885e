export { compileSource, isBeyondRepair } from './compile-source';
