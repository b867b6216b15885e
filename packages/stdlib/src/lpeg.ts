export { lpegLibrary } from './modules/lpeg/library';
