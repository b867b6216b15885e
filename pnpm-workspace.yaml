packages:
  - packages/*
  - examples/playground
onlyBuiltDependencies:
  - esbuild
# BullMQ's native accelerator, which the tests do without.
ignoredOptionalDependencies:
  - msgpackr-extract
# Any pnpm 10 will do. To switch to another release pnpm needs registry signatures, which many mirrors do not serve.
managePackageManagerVersions: false
