export { cmsgpackLibrary } from './modules/cmsgpack';
