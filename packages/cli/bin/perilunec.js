#!/usr/bin/env node
import { main } from '../dist/perilunec.js';

process.exitCode = await main(process.argv.slice(2));
