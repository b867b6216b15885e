export { lfsLibrary } from './modules/lfs';
