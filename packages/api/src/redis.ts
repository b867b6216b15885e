// Scripts as Redis 7 runs them, which docs/modules.md describes.

export { evalScript, evalScriptAsync, type ScriptOptions } from './redis/evaluate';
export { type Reply, ReplyError } from './redis/replies';
