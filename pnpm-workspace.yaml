packages:
  - packages/*
  - examples/playground
onlyBuiltDependencies:
  - esbuild
