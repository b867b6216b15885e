export { termLibrary } from './modules/term';
