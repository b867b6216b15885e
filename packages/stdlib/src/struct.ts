export { structLibrary } from './modules/struct';
