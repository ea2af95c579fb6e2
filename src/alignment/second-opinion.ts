import type { Machine } from '../machine/machine.ts';
import type { Misfit } from './misfit.ts';
import type { Reading, Track } from './track.ts';

/** One reading of the stamps is the right one if its misfit is this many times smaller. */
const BETTER = 5;

/** `undecided` excuses a misfit: the stamps may be right, but there is no motion yet to prove it. */
export type Opinion = 'shared' | 'separate' | 'undecided';

/** Feedback whose stamps are seconds old is either slow to arrive or has a clock that is behind. The motion tells which. */
export class SecondOpinion {
  private readonly machine: Machine;
  private readonly track: Track;
  private readonly misfit: Misfit;
  private readonly reading: Reading;

  constructor(machine: Machine, track: Track, misfit: Misfit) {
    const { drives } = machine.home;
    this.machine = machine;
    this.track = track;
    this.misfit = misfit;
    this.reading = { setpoint: drives.slice(), doubt: drives.slice(), leeway: drives.slice() };
  }

  /** `errors` are those of `q` by its arrival, and `stamped` is its time by its stamp. */
  on(q: Float64Array, errors: Float64Array, stamped: number): Opinion | undefined {
    const { track, misfit, reading } = this;
    const t = stamped - Math.max(...this.machine.drives.map(({ delay, lag }) => delay + lag));
    const suspect = misfit.matters(errors) && misfit.drivesIn(errors) > 1;
    if (!track.before(t)) return suspect ? 'undecided' : undefined;
    track.read(t, reading);
    const others = q.map((value, i) => value - reading.setpoint[i]);
    const [byArrival, byStamp] = [misfit.largest(errors), misfit.largest(others)];
    if (suspect && BETTER * byStamp < byArrival) return track.after(t)?.moving ? 'shared' : 'undecided';
    return BETTER * byArrival < byStamp && misfit.matters(others) && track.after(t)?.moving ? 'separate' : undefined;
  }
}
