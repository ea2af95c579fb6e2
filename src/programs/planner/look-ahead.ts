import type { Dwell } from '../move.ts';
import type { Chord } from './chords.ts';

/** The planner always sees at least this many chords ahead, and goes no faster than it could stop within them. */
const AHEAD = 512;

/** The highest speed at one end of a chord from which, or to which, the other end's can be reached. */
const reachable = ({ length, acceleration, fade }: Chord, speed: number): number =>
  Math.max(speed, Math.sqrt((speed * speed + 2 * length * acceleration) / (1 + 2 * length * fade)));

/** Hands out a path's chords and dwells in order, each chord with the speed at its start settled. */
export class LookAhead {
  private readonly source: Iterator<Chord | Dwell, undefined>;
  private readonly queue: (Chord | Dwell)[] = [];
  /** For each in the queue, the highest speed at its start from which the machine can still keep every limit ahead. */
  private readonly safe = new Float64Array(2 * AHEAD + 1);
  private at = 0;
  private drained = false;
  /** At the end of the last chord that was taken. */
  speed = 0;

  constructor(source: Iterator<Chord | Dwell, undefined>) {
    this.source = source;
  }

  peek(): Chord | Dwell | undefined {
    if (!this.drained && this.queue.length - this.at <= AHEAD) this.refill();
    return this.queue[this.at];
  }

  /** Passes what `peek` gave. */
  take(): void {
    const taken = this.queue[this.at++];
    this.speed = taken.type === 'chord' ? Math.min(this.safe[this.at], reachable(taken, this.speed)) : 0;
  }

  private refill(): void {
    const { queue, safe } = this;
    queue.splice(0, this.at);
    this.at = 0;
    while (queue.length < 2 * AHEAD && !this.drained) {
      const next = this.source.next().value;
      if (next) queue.push(next);
      else this.drained = true;
    }
    safe[queue.length] = 0;
    for (let i = queue.length - 1; i >= 0; i--) {
      const next = queue[i];
      safe[i] = next.type === 'chord' ? Math.min(next.entrySpeed, reachable(next, safe[i + 1])) : 0;
    }
  }
}
