import { isOver, type Stage } from '../program.ts';
import type { Space } from '../space.ts';
import type { Target } from '../trajectory.ts';
import type { Chord } from './chords.ts';
import type { LookAhead } from './look-ahead.ts';

/** Motion along a chord at one acceleration, before it is averaged. */
interface Piece {
  chord: Chord;
  start: number;
  end: number;
  /** At its start: the way already made on the chord, and the speed. */
  made: number;
  speed: number;
  acceleration: number;
}

/**
 * The motion from one stop to the next, averaged as its smoothing says. The average has a closed form, so the motion is the
 * same at every rate of sampling: a parabola only shifts, and each sudden change adds a bump that lasts for the window.
 */
export class Stretch implements Stage {
  duration = Infinity;
  covered = 0;
  /** The last chord that has been timed. */
  last: Chord;
  private readonly path: LookAhead;
  private readonly space: Space;
  private readonly heldBy: Float64Array;
  private readonly rise: number;
  /** Those that may still be in the window. */
  private readonly pieces: Piece[] = [];
  private first = 0;
  private timedUntil: number;

  /** The machine is at rest, and `chord` is next on `path`. */
  constructor(chord: Chord, path: LookAhead, space: Space, heldBy: Float64Array) {
    this.last = chord;
    this.path = path;
    this.space = space;
    this.heldBy = heldBy;
    this.timedUntil = this.rise = chord.smoothing.rise;
  }

  sample(t: number, target: Target): boolean {
    const { pieces, rise } = this;
    while (this.duration === Infinity && this.timedUntil <= t + rise) this.timeChord(this.path.peek() as Chord);
    if (isOver(t, this.duration)) {
      target.values.set(this.last.to);
      target.line = this.last.segment.line;
      return false;
    }
    while (this.first < pieces.length - 1 && pieces[this.first].end <= t - rise) this.first++;
    if (this.first > 256) {
      pieces.splice(0, this.first);
      this.first = 0;
    }
    let now = this.first;
    while (now < pieces.length - 1 && pieces[now].end <= t) now++;
    this.place(pieces[now], t, target);
    for (let k = this.first; k < pieces.length && pieces[k].start < t + rise; k++)
      this.addBumps(pieces[k], t, target.values);
    return true;
  }

  private place({ chord, start, end, made, speed, acceleration }: Piece, t: number, target: Target): void {
    const since = Math.min(Math.max(t, start), end) - start;
    const shift = t >= start && t < end ? (acceleration * this.rise * this.rise) / 12 : 0;
    const way = made + since * (speed + 0.5 * acceleration * since) + shift;
    const { from, direction, segment } = chord;
    for (let i = 0; i < from.length; i++) target.values[i] = from[i] + way * direction[i];
    // In its first moments the machine is still, to 0.1 µm, where the line before has brought it.
    if (t < this.rise / 10 && target.line > 0) return;
    target.line = segment.line;
    if (segment.firstLine === segment.line) return;
    const share = this.space.distance(segment.from, target.values) / segment.length;
    target.line = Math.min(
      segment.line,
      segment.firstLine + Math.floor(share * (segment.line - segment.firstLine + 1)),
    );
  }

  private addBumps({ chord, start, end, speed, acceleration }: Piece, t: number, values: Float64Array): void {
    const way =
      this.bump(t - start, speed, acceleration) -
      this.bump(t - end, speed + acceleration * (end - start), acceleration);
    for (let i = 0; i < values.length; i++) values[i] += way * chord.direction[i];
  }

  /** What averaging adds, `since` seconds after this speed and acceleration set in. */
  private bump(since: number, speed: number, acceleration: number): number {
    const { rise } = this;
    const left = rise - Math.abs(since);
    if (left <= 0) return 0;
    return ((left * left * left) / (6 * rise * rise)) * (speed + ((since < 0 ? left : -left) * acceleration) / 4);
  }

  /** Speeds up, cruises and slows down along the next chord. */
  private timeChord(chord: Chord): void {
    const { path } = this;
    const { length, fade, topSpeed } = chord;
    const entry = path.speed;
    path.take();
    const exit = path.speed;
    const highest = Math.sqrt(((entry * entry + exit * exit) / 2 + length * chord.acceleration) / (1 + length * fade));
    const peak = Math.max(entry, exit, Math.min(topSpeed, highest));
    const acceleration = chord.acceleration - fade * peak * peak;
    const rising = (peak * peak - entry * entry) / (2 * acceleration);
    const falling = (peak * peak - exit * exit) / (2 * acceleration);
    const { accelerationDrive, speedDrive } = chord;
    this.addPiece(chord, (peak - entry) / acceleration, 0, entry, acceleration, accelerationDrive);
    this.addPiece(chord, (length - rising - falling) / peak, rising, peak, 0, speedDrive);
    this.addPiece(chord, (peak - exit) / acceleration, length - falling, peak, -acceleration, accelerationDrive);
    this.last = chord;
    this.covered += length / chord.segment.speed;
    if (exit === 0) this.duration = this.timedUntil + this.rise;
  }

  private addPiece(
    chord: Chord,
    seconds: number,
    made: number,
    speed: number,
    acceleration: number,
    drive: number,
  ): void {
    const start = this.timedUntil;
    if (!(start + seconds > start)) return;
    this.timedUntil += seconds;
    this.pieces.push({ chord, start, end: this.timedUntil, made, speed, acceleration });
    if (drive >= 0) this.heldBy[drive] += seconds;
  }
}
