import type { Machine } from '../machine/machine.ts';
import type { PoseSensitivity } from './pose-sensitivity.ts';
import type { Row } from './prediction-rows.ts';

/** Seconds that drives take to stop or to settle. They may overrun setpoints that stop dead by this much motion. */
const STOPPING = 0.03;
/** Seconds after a target within which drives that overshoot it have settled. After that they count as holding anyway. */
const LONGEST_APPROACH = 1;

/** Tells a machine that has had setpoints which we have not, and leaves its position, from one with a faulty drive. */
export class HoldTest {
  /** Per drive: the least error since the setpoints fell silent, and what the error has grown by since. */
  private readonly least: Float64Array;
  private readonly growth: Float64Array;
  /** While the machine is behind on its way to a target: when the model arrived, and when the machine was last off. */
  private approach?: { arrivedAt: number; offAt: number };

  constructor(
    private readonly machine: Machine,
    private readonly sensitivity: PoseSensitivity,
  ) {
    this.least = new Float64Array(machine.drives.length);
    this.growth = this.least.slice();
  }

  /** True if the setpoints are silent at this row, and the machine at `q` moves off as if it had new ones. */
  hasLeft(row: Row, q: Float64Array, mismatch: Float64Array, fits: boolean): boolean {
    const { least, growth, sensitivity } = this;
    // Drives that lack the effort to keep up with the model arrive late and overshoot. They hold once they have settled.
    if (!fits && row.seeking && !row.held) this.approach = { arrivedAt: row.t, offAt: row.t };
    const { approach } = this;
    if (approach && !fits) approach.offAt = row.t;
    if (approach && row.t > Math.min(approach.offAt + STOPPING, approach.arrivedAt + LONGEST_APPROACH))
      this.approach = undefined;
    const held = row.held && !this.approach;
    for (let i = 0; i < q.length; i++) {
      const off = Math.min(Math.abs(mismatch[i]), Math.abs(q[i] - row.q[i]));
      least[i] = held ? Math.min(least[i], off) : Math.abs(mismatch[i]);
      const overrun = row.bounded ? 0 : (STOPPING * (row.knot?.speed ?? 0)) / this.machine.mechanism.levers[i];
      growth[i] = Math.sign(mismatch[i]) * Math.max(0, off - least[i] - overrun);
    }
    const justCutOff = !row.bounded && row.knot?.moving === true;
    return held && sensitivity.matters(growth) && (justCutOff || sensitivity.isWidespread(growth));
  }
}
