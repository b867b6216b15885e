export { compileSource } from './compile-source';
