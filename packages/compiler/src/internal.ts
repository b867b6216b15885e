export { compileSource } from './compile-source';
export { meetsSyntaxError } from './follower';
