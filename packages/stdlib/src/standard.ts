import { baseLibrary } from './base';
import { bitLibrary } from './bit';
import { bit32Library } from './bit32';
import type { Library } from './core/library';
import { coroutineLibrary } from './coroutine';
import { debugLibrary } from './debug';
import { ioLibrary } from './io';
import { loadLibrary } from './load/functions';
import { mathLibrary } from './math';
import { osLibrary } from './os';
import { packageLibrary } from './package';
import { stringLibrary } from './string';
import { tableLibrary } from './table';
import { utf8Library } from './utf8';

/** Every library, in the order to open them. */
export const standardLibraries: readonly Library[] = [
  baseLibrary,
  loadLibrary,
  coroutineLibrary,
  tableLibrary,
  stringLibrary,
  mathLibrary,
  utf8Library,
  bitLibrary,
  bit32Library,
  packageLibrary,
  ioLibrary,
  osLibrary,
  debugLibrary,
];
