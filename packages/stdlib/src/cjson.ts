export { cjsonLibrary, cjsonSafeLibrary } from './modules/cjson/library';
