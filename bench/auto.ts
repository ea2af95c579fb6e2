// Counts the random programs on which the auto fidelity gives other findings than standard.
// Usage: npm run bench:auto -- [--count 200] [--seed 1000]
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { dryRun } from '../src/runs/dry-run.ts';
import { differingFindings, randomProgram } from './random-programs.ts';

const { values: flags } = parseArgs({
  options: { count: { type: 'string', default: '200' }, seed: { type: 'string', default: '1000' } },
});
const folder = mkdtempSync(join(tmpdir(), 'pkm-twin-bench-'));
const program = join(folder, 'random.csv');
const tally = { programs: 0, pass: 0, warn: 0, fail: 0, otherVerdict: 0, otherFindings: 0, meanShareSimulated: 0 };
try {
  for (let seed = Number(flags.seed); tally.programs < Number(flags.count); seed++) {
    const { machine, text } = randomProgram(seed);
    writeFileSync(program, text);
    const standard = await dryRun(program, { machine, fidelity: 'standard' });
    const auto = await dryRun(program, { machine, fidelity: 'auto' });
    const differences = differingFindings(standard, auto);
    for (const difference of differences) console.error(`seed ${seed}, ${machine.name}: ${difference}`);
    tally.programs++;
    tally[standard.verdict]++;
    tally.otherVerdict += Number(standard.verdict !== auto.verdict);
    tally.otherFindings += Number(differences.length > 0);
    tally.meanShareSimulated += (auto.simulated ?? 0) / Number(flags.count);
  }
  console.log(tally);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
