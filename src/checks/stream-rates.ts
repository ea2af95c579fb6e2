import type { SetpointStep, Uncertainty } from '../records/aligned-sample.ts';
import { STEP } from '../records/fidelity.ts';
import type { Check, CheckContext } from './check.ts';
import { RateWatch } from './rates.ts';

/** Seconds after a jump or a hole before rates are checked again: a sender that was held up first catches up. */
const REST = 0.1;
/** Uneven stamps are exact enough if the setpoints lie on a smooth curve to within 0.1 ms at top speed. */
const SMOOTH = 1e-4;

/** In a mirror, fails streamed setpoints that are too fast for a drive, as far as their timing can show it. */
export class StreamRateCheck implements Check {
  private readonly speeds: number[];
  private readonly exact: RateWatch;
  private readonly rough: RateWatch;
  private resumeAt = -Infinity;

  constructor({ machine, log }: CheckContext) {
    this.speeds = machine.drives.map(({ speed }) => speed);
    // A drive that saturates in its normal work falls behind as its twin does, which is no fault.
    const unlimited = { forwardSpeed: Infinity, reverseSpeed: Infinity, acceleration: Infinity };
    const rated = {
      ...machine,
      drives: machine.drives.map((drive) => (drive.saturates ? { ...drive, ...unlimited } : drive)),
    };
    // The slacks allow for stamps that are 0.5 ms out. Rough times may be 20 ms out, which hides any acceleration.
    this.exact = new RateWatch(rated, log, STEP, { span: 0.02, slack: 0.03 }, { span: 0.05, slack: 0.1 });
    this.rough = new RateWatch(rated, log, STEP, { span: 0.1, slack: 0.3 }, { span: STEP, slack: Infinity });
  }

  setpointStep({ t, q, error, streamed }: SetpointStep, timing: Uncertainty['setpointTiming']): void {
    if (!streamed || timing === 'unknown') this.resumeAt = t + REST;
    const [checked, even] = [t >= this.resumeAt, timing === 'even'];
    if (checked && (even || this.speeds.every((speed, i) => error[i] < SMOOTH * speed))) this.exact.check(t, 0, q);
    else this.exact.interrupt();
    if (checked && !even) this.rough.check(t, 0, q);
    else this.rough.interrupt();
  }
}
