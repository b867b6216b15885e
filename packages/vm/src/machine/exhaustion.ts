// What the engines throw when they run out of something. SpiderMonkey has a class of its own for that.

function isExhaustion(thrown: unknown, message: RegExp): boolean {
  // V8 reports an overflow inside its compiler of regular expressions as a SyntaxError.
  return (
    thrown instanceof Error &&
    /^(?:Range|Internal|Syntax)Error$/.test(thrown.name) &&
    message.test(thrown.message)
  );
}

export function isStackOverflow(thrown: unknown): boolean {
  return isExhaustion(thrown, /call stack size|too much recursion|: Stack overflow$/);
}

export function isStringOverflow(thrown: unknown): boolean {
  return isExhaustion(thrown, /string length|allocation size overflow|^Out of memory/);
}
