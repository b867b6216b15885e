export { type NodeHostOptions, nodeHost } from '@perilune/stdlib/node';
