import type { Comparator } from '../checks/comparator.ts';
import { noteDeviation } from '../checks/deviation.ts';
import type { Observation } from '../checks/episodes.ts';
import { rotateVector } from '../geometry/transform.ts';
import { cross, norm, subtract, type Vec3 } from '../geometry/vector.ts';
import type { Twin } from '../physics/twin.ts';
import type { Comparison } from '../records/comparison.ts';
import type { Severity } from '../records/finding.ts';

/** What healthy timing explains of an error counts by this share. With none, a fast drive's small fault would be blamed on the noise of a slow one. */
const EXCUSED_SHARE = 0.3;

/** The deviation of the tool's pose at the last comparison, and each drive's part in it. */
export class PoseDeviation {
  private readonly twin: Twin;
  private readonly comparator: Comparator;

  constructor(twin: Twin, comparator: Comparator) {
    this.twin = twin;
    this.comparator = comparator;
  }

  get severity(): Severity | undefined {
    return this.comparator.severity;
  }

  /** The deviation as a share of a level's threshold. */
  excess(level: Severity): number {
    return this.comparator.excess(level);
  }

  /** Stands in for a comparison of poses, to first order, where the readings have no pose. */
  estimate({ reading, expected }: Comparison): void {
    const { position, angle } = this.effectOf((i) => reading[i] - expected[i]);
    this.comparator.take(position, angle, reading, expected);
  }

  /** The deviation that one drive's error would make alone, as a share of a level's threshold. */
  partOf(drive: number, level: Severity): number {
    const { comparator, twin } = this;
    const error = Math.abs(comparator.error[drive]);
    const excused = twin.machine.tolerances.timing * Math.abs(twin.velocity[drive]);
    const counted = Math.max(error - excused, EXCUSED_SHARE * error);
    const { position, angle } = this.effectOf((i) => (i === drive ? counted : 0));
    return Math.max(position / comparator.threshold('position', level), angle / comparator.threshold('angle', level));
  }

  /** Copies the deviation, and returns a function that describes it. */
  note(level: Severity): (drive: number) => Observation {
    return noteDeviation(this.twin.machine, this.comparator, level, ['the machine', 'the twin']);
  }

  /** The inertia that a drive feels while the others are held. */
  inertia(drive: number): number {
    const { dynamics, machine } = this.twin;
    return dynamics.inertia[drive * (machine.drives.length + 1)] + machine.drives[drive].inertia;
  }

  /** How far errors of the drives move the tool and turn it, to first order. */
  private effectOf(error: (drive: number) => number): { position: number; angle: number } {
    const { dynamics, machine, pose } = this.twin;
    const { radius, centre } = machine.mechanism;
    const entry = (row: number): number =>
      machine.drives.reduce((sum, _, i, { length }) => sum + dynamics.twists[row * length + i] * error(i), 0);
    const turn: Vec3 = [entry(3) / radius, entry(4) / radius, entry(5) / radius];
    const tool = subtract([entry(0), entry(1), entry(2)], cross(turn, rotateVector(pose, centre)));
    return { position: norm(tool), angle: norm(turn) };
  }
}
