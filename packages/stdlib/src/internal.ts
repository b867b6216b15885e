// What the api and the command share with the libraries. It may change in any release.

export { DefinedLibrary } from './authoring/defined-library';
export { bodyOf } from './authoring/functions';
export { isMarkedList, LIST_TAG, markList } from './authoring/lists';
export { lightUserdata } from './authoring/per-state';
export { TypedPayload } from './authoring/userdata';
export { environmentOf } from './base/environments';
export { WARNINGS_ON, writeWarning } from './base/output';
export { hostOf, registryTable, setHost } from './core/library';
export { Failure } from './host/failure';
export { fromHostText, textOutput, toHostText } from './host/text';
export * from './index';
export { isFile } from './io/handle';
export { STANDARD_FILES, StandardFile } from './io/standard-files';
export { flushAll, Stream } from './io/stream';
export { loadChunk, loadFile, syntaxHint, TEXT_ONLY } from './load/functions';
export { decodeSourceFile, readSourceFile, Unreadable } from './load/source-file';
export { Exit } from './os/exit';
export { addSearcher } from './package/require';
export { searcherMessage } from './package/search';
export { findLuaVariable, IGNORES_VARIABLES } from './package/variables';
export { applySandbox, findLibraryFunction, openSandbox, type SandboxOptions } from './sandbox';
export { isPermitted } from './sandbox/permissions';
