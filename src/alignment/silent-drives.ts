import type { Machine } from '../machine/machine.ts';
import type { SetpointStep } from '../records/aligned-sample.ts';
import { SPARSE } from './timed-sample.ts';

/** Decides whether a drive whose value is stale makes a gap in the data, or can be compared as it is. */
export class SilentDrives {
  /** Per drive, in metres: how far streamed setpoints have taken it since its value became stale. */
  private readonly travel: Float64Array;
  private last = -Infinity;

  constructor(private readonly machine: Machine) {
    this.travel = new Float64Array(machine.drives.length);
  }

  /** The first stale drive that is off by enough to count towards a finding: a quarter of the warning level. */
  find(stale: readonly number[], { t, velocity, streamed }: SetpointStep, mismatch: Float64Array): number | undefined {
    const { travel } = this;
    const { mechanism, tolerances, mqtt } = this.machine;
    // Motion in an outage does not count, since the drive's messages of it may be lost.
    const interval = streamed && t > this.last && t - this.last < SPARSE ? t - this.last : 0;
    this.last = t;
    for (let i = 0; mqtt.feedback.onChange && i < travel.length; i++)
      travel[i] = stale.includes(i) ? travel[i] + Math.abs(velocity[i]) * interval * mechanism.levers[i] : 0;
    // On change, a drive that had gone that far would have been heard again, whatever was lost before.
    const { warn, fail } = tolerances.position;
    return stale.find((i) => travel[i] < fail && Math.abs(mismatch[i]) * mechanism.levers[i] > warn / 4);
  }
}
