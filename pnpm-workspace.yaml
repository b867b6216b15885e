packages:
  - packages/*
  - examples/playground
onlyBuiltDependencies:
  - esbuild
# BullMQ's native accelerator, which the tests do without.
ignoredOptionalDependencies:
  - msgpackr-extract
