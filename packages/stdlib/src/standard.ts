import { baseLibrary } from './base';
import { coroutineLibrary } from './coroutine';
import { debugLibrary } from './debug';
import type { Library } from './library';
import { loadLibrary } from './load';
import { mathLibrary } from './math';
import { stringLibrary } from './string';
import { tableLibrary } from './table';

/** Every library, in the order to open them. */
export const standardLibraries: readonly Library[] = [
  baseLibrary,
  loadLibrary,
  coroutineLibrary,
  tableLibrary,
  stringLibrary,
  mathLibrary,
  debugLibrary,
];
