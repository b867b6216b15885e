// A longer run, on other programs: PERILUNE_PROGRAMS=2000 PERILUNE_SEED=7 npx vitest run test/generated.test.ts
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { firstDisagreement } from './generator/compare.js';
import { generateProgram } from './generator/program.js';
import { missingOracle, VERSIONS } from './support/processes.js';

const { PERILUNE_PROGRAMS = 20, PERILUNE_SEED = 1 } = process.env;
const BATCH_SIZE = 20;
const CHOICES_PER_PROGRAM = 1200;
const SHRINKING_MS = 15_000;

const choices = (minLength) =>
  fc.noBias(fc.array(fc.nat(0xffff), { minLength, maxLength: CHOICES_PER_PROGRAM }));

/** The report on the smallest failing program that fast-check finds in the time it has. */
async function shrink(numbers, report, compare) {
  let smallest = report;
  const property = fc.asyncProperty(choices(0), async (candidate) => {
    const disagreement = await compare([candidate]);
    smallest = disagreement?.report ?? smallest;
    return !disagreement;
  });
  await fc.check(property, { examples: [[numbers]], numRuns: 1, skipAllAfterTimeLimit: SHRINKING_MS });
  return smallest;
}

for (const version of VERSIONS) {
  const missing = missingOracle(version, version === '5.1' ? ['bit'] : []);
  const compare = (batch) =>
    firstDisagreement(
      batch.map((numbers) => generateProgram(numbers, version)),
      version,
      !missing,
    );

  describe(`Lua ${version}: the tiers agree ${missing ? `with each other (${missing})` : 'with C Lua'}`, () => {
    const batches = Array.from({ length: Math.ceil(Number(PERILUNE_PROGRAMS) / BATCH_SIZE) }, (_, i) => i);
    test.each(batches)(`seed ${PERILUNE_SEED}, batch %i`, async (batchNumber) => {
      const seed =
        Number(PERILUNE_SEED) * 100_003 + batchNumber * VERSIONS.length + VERSIONS.indexOf(version);
      const batch = fc.sample(choices(CHOICES_PER_PROGRAM), { seed, numRuns: BATCH_SIZE });
      const disagreement = await compare(batch);
      if (disagreement) expect.fail(await shrink(batch[disagreement.index], disagreement.report, compare));
    });
  });
}
