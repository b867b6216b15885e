import { LineIndex, tokenize } from '../dist/index.js';
import { measure, readSources } from './support.js';

const sources = readSources();
measure('tokenize', sources, (source) => tokenize(source));
measure('tokenize, lossless', sources, (source) => tokenize(source, { comments: true, whitespace: true }));
measure('index lines', sources, (source) => new LineIndex(source));
