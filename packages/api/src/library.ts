export * from '@perilune/stdlib/library';
