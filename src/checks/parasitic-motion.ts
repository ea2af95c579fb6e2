import { coordinatesOf, wrapAngle } from '../geometry/angles.ts';
import { POSE_QUANTITIES, unitSize } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import { COORDINATE_NAMES } from '../mechanisms/layout.ts';
import { type Report, rounded } from '../records/report.ts';
import type { Check, CheckContext } from './check.ts';
import type { PathPoint } from './path.ts';

/** In metres or radians: less than this is the rounding of the solver. */
const NEGLIGIBLE = 1e-9;

/** Measures how far the coordinates that cannot be commanded move from their values at home. It raises no alarm. */
export class ParasiticMotion implements Check {
  private readonly machine: Machine;
  /** Empty for a delta, whose dependent coordinates stay as they are. */
  private readonly dependent: readonly number[];
  private readonly home: Float64Array;
  private readonly now = new Float64Array(6);
  private readonly min = new Float64Array(6).fill(Infinity);
  private readonly max = new Float64Array(6).fill(-Infinity);

  constructor({ machine }: CheckContext) {
    this.machine = machine;
    this.dependent = machine.mechanism.translates ? [] : machine.mechanism.dependent;
    this.home = coordinatesOf(machine.home.pose, 'rpy');
  }

  configuration(_t: number, _line: number, { configuration }: PathPoint): void {
    const { dependent, now, home, min, max } = this;
    if (dependent.length === 0 || !configuration.reachable) return;
    coordinatesOf(configuration.pose, 'rpy', now);
    for (const i of dependent) {
      const moved = i < 3 ? now[i] - home[i] : wrapAngle(now[i] - home[i]);
      min[i] = Math.min(min[i], moved);
      max[i] = Math.max(max[i], moved);
    }
  }

  report(report: Report): void {
    const seen = this.dependent.filter((i) => this.min[i] <= this.max[i]);
    if (seen.length === 0) return;
    const ranges = seen.map((i) => {
      const size = unitSize(this.machine.units, POSE_QUANTITIES[i]);
      const [min, max] = [this.min[i], this.max[i]].map((end) =>
        Math.abs(end) < NEGLIGIBLE ? 0 : rounded(end / size),
      );
      return [COORDINATE_NAMES[i], { min, max }];
    });
    report.parasitic = Object.fromEntries(ranges);
  }
}
