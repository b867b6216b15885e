#!/usr/bin/env node
require('../dist/perilune.cjs');
