import { PoseSensitivity } from '../alignment/pose-sensitivity.ts';
import { DecayingPeak } from '../alignment/statistics.ts';
import { clamp } from '../geometry/vector.ts';
import type { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import type { SetpointStep, Uncertainty } from '../records/aligned-sample.ts';
import type { Gap } from '../records/report.ts';

/** Turns the uncertainty of an aligned sample into an allowance on the pose, for the comparator. */
export class TimingAllowance {
  private readonly sensitivity: PoseSensitivity;
  /** Per drive, how far the twin is behind the drive model, as it is where its effort runs out. */
  private readonly behind: Float64Array;
  /** Per drive, the part of its residual that the last sample's uncertainty explains. */
  readonly explained: Float64Array;
  /** In metres, twice that distance on the way to a target. It fades as fast as drives settle. */
  private readonly shortfall = new DecayingPeak(0.03);

  constructor(private readonly reported: ConfigurationTracker) {
    this.sensitivity = new PoseSensitivity(reported.machine, reported);
    [this.behind, this.explained] = [0, 1].map(() => new Float64Array(reported.drives.length));
  }

  step({ t, expected, seeking }: SetpointStep, twinDrives: Float64Array): void {
    for (let i = 0; i < expected.length; i++) this.behind[i] = expected[i] - twinDrives[i];
    this.shortfall.add(t, seeking ? 2 * this.sensitivity.largest(this.behind) : 0);
  }

  /** As much of the deviation as the uncertainty can explain. Undefined if the sample cannot be compared at all. */
  of(uncertainty: Uncertainty): Gap | undefined {
    const { behind, explained } = this;
    const { bounded, position, mismatch, setpointTiming } = uncertainty;
    if (!bounded || this.mayBeMistimed(uncertainty)) return undefined;
    for (let i = 0; i < explained.length; i++) {
      // The twin cannot follow the jolts that uneven timing puts into the setpoints, and the machine never had them.
      const most = position[i] + (setpointTiming === 'even' ? 0 : Math.abs(behind[i]));
      explained[i] = clamp(mismatch[i] + behind[i], -most, most);
    }
    return this.sensitivity.effect(explained);
  }

  /** Times are found by matching the drive model, so they are unreliable where no machine could keep up with that. */
  private mayBeMistimed({ mismatch, unsettled }: Uncertainty): boolean {
    const { sensitivity, shortfall } = this;
    const outrun = shortfall.value > this.reported.machine.tolerances.position.warn;
    if (outrun && sensitivity.largest(mismatch) < shortfall.value) return true;
    if (!outrun && !unsettled) return false;
    // Bad timing does not single out one drive. It can also make setpoints that the twin cannot follow.
    return sensitivity.matters(mismatch) ? sensitivity.drivesIn(mismatch) > 1 : sensitivity.matters(this.behind);
  }
}
