import { askHost, checkFile, defineLibrary, type Library } from '../authoring/index';

/** `term.core`, the part of lua-term that is not written in Lua. */
export const termLibrary: Library = defineLibrary({
  name: 'term',
  functions: {
    isatty(values) {
      const file = checkFile(values, 1);
      const answer = askHost(() => file.isTerminal?.());
      return answer.ok && answer.value === true;
    },
  },
});
