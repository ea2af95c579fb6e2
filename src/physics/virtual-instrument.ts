import { compose, invert, type Transform } from '../geometry/transform.ts';
import { ForwardSolver } from '../kinematics/forward.ts';
import { type Instrument, readingAt } from '../machine/instrument.ts';
import { corrected } from '../mechanisms/correction.ts';
import { STEP } from '../records/fidelity.ts';
import type { Sample } from '../records/sample.ts';
import type { Faults } from './faults.ts';
import type { Twin } from './twin.ts';

/** Stands in for an outside instrument. It measures the platform's body, and knows nothing of what the drives read. */
export class VirtualInstrument {
  private readonly delayed: Sample[] = [];
  private steps = 0;

  /** `normal` gives standard normal numbers. */
  constructor(
    private readonly twin: Twin,
    private readonly faults: Faults,
    private readonly instrument: Instrument,
    private readonly normal: () => number,
  ) {}

  /** Call it after each step of the machine, with the time in Unix seconds. It measures at its own rate. */
  step(stamp: number): void {
    const { measures, noise, rate, delay } = this.instrument;
    const seq = Math.floor(this.steps++ * rate * STEP);
    if (Math.floor(this.steps * rate * STEP) === seq) return;
    const q = readingAt(this.instrument, this.truePose()).map((value, i) =>
      measures.includes(i) ? value + noise[i] * this.normal() : Number.NaN,
    );
    this.delayed.push({ stream: 'measurement', received: stamp + delay, stamp, seq, q });
  }

  /** Hands over the measurements whose delay has passed. */
  dueBy(now: number): Sample[] {
    const early = this.delayed.findIndex(({ received }) => received > now);
    return this.delayed.splice(0, early < 0 ? this.delayed.length : early);
  }

  /**
   * A rod that changes its length leaves the twin's bodies as they are, since no drive feels so small a change. The
   * platform's body is moved by as much as the forward kinematics changes.
   */
  private truePose(): Transform {
    const { machine, pose, solvedPose, drives } = this.twin;
    const corrections = machine.mechanism.legs.map((leg) => {
      const change = this.faults.rodChangeOf(leg);
      // Of a parallelogram, one rod changes. A hinged link is one body with two constraints.
      return change === 0 ? undefined : { length: [change, leg.linkCount === 2 ? 0 : change] };
    });
    if (!corrections.some(Boolean)) return pose;
    const forward = new ForwardSolver(corrected(machine.mechanism, corrections), solvedPose, drives);
    forward.solveNear(solvedPose, drives);
    return compose(compose(forward.pose, invert(solvedPose)), pose);
  }
}
