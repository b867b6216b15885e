import hello from '../../hello.lua?raw';
import classes from '../samples/classes.lua?raw';
import endless from '../samples/endless.lua?raw';
import mandelbrot from '../samples/mandelbrot.lua?raw';
import words from '../samples/words.lua?raw';

export const SAMPLES = {
  'Hello, Moon': hello,
  'Mandelbrot set': mandelbrot,
  'Classes and errors': classes,
  'Counting words': words,
  'Endless loop': endless,
};
