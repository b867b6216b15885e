export { systemLibrary } from './modules/system';
