import type { Sample } from '../records/sample.ts';

/** A copy is looked for among this many of the latest setpoints, and in the next, which may be sent just after it. */
const LOOK_BACK = 4;
/** In metres or radians. It allows for single precision, and is below what the encoders of such machines resolve. */
const SAME = 2e-8;
/** The readings that must have changed, and the share of them that must be copies. Lost messages make a few differ. */
const LEAST = { changes: 20, share: 0.95 };

/** One drive's readings, held against its setpoints as they were sent. */
class Tally {
  changes = 0;
  copies = 0;
  private readonly setpoints = new Float64Array(LOOK_BACK).fill(Number.NaN);
  private setpointCount = 0;
  private reading = Number.NaN;
  private unmatched = false;

  addSetpoint(value: number): void {
    if (this.unmatched && Math.abs(value - this.reading) < SAME) this.copies++;
    this.unmatched = false;
    this.setpoints[this.setpointCount++ % LOOK_BACK] = value;
  }

  addReading(value: number): void {
    // A drive at rest may well read exactly what it was told.
    if (value === this.reading) return;
    this.reading = value;
    this.changes++;
    this.unmatched = true;
    for (let i = 0; i < LOOK_BACK; i++) if (Math.abs(this.setpoints[i] - value) < SAME) this.unmatched = false;
    if (!this.unmatched) this.copies++;
  }
}

/** Notices feedback that only repeats the setpoints, as from a stepper without an encoder, or through a wrong mapping. */
export class CopiedFeedback {
  private readonly tallies: Tally[];

  constructor(drives: number) {
    this.tallies = Array.from({ length: drives }, () => new Tally());
  }

  push({ stream, q }: Sample): void {
    for (let i = 0; i < this.tallies.length; i++) {
      if (Number.isNaN(q[i])) continue;
      if (stream === 'setpoint') this.tallies[i].addSetpoint(q[i]);
      else this.tallies[i].addReading(q[i]);
    }
  }

  remarks(): string[] {
    const moved = this.tallies.filter(({ changes }) => changes >= LEAST.changes);
    const copied = moved.filter(({ changes, copies }) => copies >= LEAST.share * changes);
    if (copied.length === 0) return [];
    const numbers = copied.map((tally) => this.tallies.indexOf(tally) + 1).join(', ');
    const which = copied.length === moved.length ? '' : ` of ${copied.length > 1 ? 'drives' : 'drive'} ${numbers}`;
    return [
      `the feedback${which} is a copy of the setpoints, to the last digit, so it cannot show a fault; check that it is a measured position`,
    ];
  }
}
