// The modules of the stdlib, for the `modules` option. docs/modules.md describes them.

export * from '@perilune/stdlib/cjson';
export * from '@perilune/stdlib/cmsgpack';
export * from '@perilune/stdlib/lfs';
export * from '@perilune/stdlib/lpeg';
export * from '@perilune/stdlib/struct';
export * from '@perilune/stdlib/system';
export * from '@perilune/stdlib/term';
