// Learns the levels of a machine from a log, without fitting its drives.
import { edited } from '../../src/calibration/fit/edit.ts';
import { learnBaseline } from '../../src/diagnosis/learn-baseline.ts';
import type { Machine } from '../../src/machine/machine.ts';
import { LiveCheck } from '../../src/pipeline/live-check.ts';
import type { Comparison } from '../../src/records/comparison.ts';
import type { Sample } from '../../src/records/sample.ts';

export async function learnt(machine: Machine, log: Sample[]) {
  const run: Comparison[] = [];
  const live = await LiveCheck.create({ run: 'replay', machine, fidelity: 'fast', startedAt: 0 }, {});
  live.onComparison = (comparison) => run.push(comparison);
  for (const sample of log) live.push(sample);
  live.finish();
  live.free();
  const { edits, sensitivity } = learnBaseline(machine, [run]);
  return { machine: edited(machine, edits, 'fitted.yaml'), sensitivity };
}
