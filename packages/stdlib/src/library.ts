// The interface for writing a library, which docs/libraries.md describes.

export * from './authoring/index';
