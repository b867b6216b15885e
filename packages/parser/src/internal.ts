// What the other Perilune packages share with the parser. It may change in any release.
export { MAX_LOCALS, MAX_NESTING } from './parser';
