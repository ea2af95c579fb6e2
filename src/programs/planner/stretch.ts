import { clamp } from '../../geometry/vector.ts';
import type { Target } from '../../records/target.ts';
import { isOver, noteStray, type SamplingRecord, type Stage } from '../program.ts';
import type { Space } from '../space.ts';
import type { Chord } from './chords.ts';
import type { LookAhead } from './look-ahead.ts';
import type { Segment } from './segments.ts';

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

/** Where two segments meet, and when the motion would be there if it were not averaged. */
interface Corner {
  t: number;
  segment: Segment;
}

/** As shares of the rise: how long before or after its time a corner is passed, and the least time between two that are measured. */
const PASSING = 0.5;
const APART = 1 / 16;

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
  private readonly record: SamplingRecord;
  private readonly rise: number;
  /** Those that may still be in the window. */
  private readonly pieces: Piece[] = [];
  /** Those whose cut has not been measured yet. */
  private readonly corners: Corner[] = [];
  private readonly probes: [Float64Array, Float64Array];
  private lastCorner = -Infinity;
  private first = 0;
  private timedUntil: number;

  /** The machine is at rest, and `chord` is next on `path`. */
  constructor(chord: Chord, path: LookAhead, space: Space, record: SamplingRecord) {
    this.last = chord;
    this.path = path;
    this.space = space;
    this.record = record;
    this.probes = [space.home.slice(), space.home.slice()];
    this.timedUntil = this.rise = chord.smoothing.rise;
  }

  sample(t: number, target: Target): boolean {
    const { pieces, rise } = this;
    while (this.duration === Infinity && this.timedUntil <= t + rise) this.timeChord(this.path.peek() as Chord);
    while (this.corners[0]?.t + PASSING * rise <= t) this.measureCut(this.corners.shift() as Corner);
    if (isOver(t, this.duration)) {
      target.values.set(this.last.to);
      target.line = this.last.segment.line;
      target.site = this.last.segment.site;
      return false;
    }
    while (this.first < pieces.length - 1 && pieces[this.first].end <= t - (1 + 2 * PASSING) * rise) this.first++;
    if (this.first > 256) {
      pieces.splice(0, this.first);
      this.first = 0;
    }
    this.setLine(this.positionAt(t, target.values).chord.segment, t, target);
    return true;
  }

  /** Writes the averaged position, and gives the piece that the time falls in. */
  private positionAt(t: number, values: Float64Array): Piece {
    const { pieces, rise } = this;
    let now = this.first;
    while (now < pieces.length - 1 && pieces[now].end <= t) now++;
    const { chord, start, end, made, speed, acceleration } = pieces[now];
    const since = Math.min(Math.max(t, start), end) - start;
    const shift = t >= start && t < end ? (acceleration * rise * rise) / 12 : 0;
    const way = made + since * (speed + 0.5 * acceleration * since) + shift;
    for (let i = 0; i < values.length; i++) values[i] = chord.from[i] + way * chord.direction[i];
    for (let k = this.first; k < pieces.length && pieces[k].start < t + rise; k++)
      if (pieces[k].end > t - rise) this.addBumps(pieces[k], t, values);
    return pieces[now];
  }

  /** Finds how near the motion comes to a corner, by Newton steps in time. It gives up once the cut is not the worst. */
  private measureCut({ t: due, segment }: Corner): void {
    const { space, rise } = this;
    const { stray } = this.record;
    const [here, before] = this.probes;
    const moment = rise / 1000;
    let least = Infinity;
    for (let step = 0, t = due; step < 4; step++) {
      this.positionAt(t, here);
      least = Math.min(least, space.distance(here, segment.from) + segment.stray);
      if (least <= stray.distance) return;
      this.positionAt(t - moment, before);
      const ahead = moment * (space.shareAlong(segment.from, before, here) - 1);
      t = clamp(t + ahead, due - PASSING * rise + moment, due + PASSING * rise);
    }
    noteStray(stray, least, segment.firstLine);
  }

  private setLine(segment: Segment, t: number, target: Target): void {
    // In its first moments the machine is still, to 0.1 µm, where the line before has brought it.
    if (t < this.rise / 10 && target.line > 0) return;
    target.line = segment.line;
    target.site = segment.site;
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
    const { segment } = chord;
    noteStray(this.record.stray, segment.stray, segment.line);
    if (segment !== this.last.segment && this.timedUntil - this.lastCorner >= APART * this.rise) {
      this.lastCorner = this.timedUntil;
      this.corners.push({ t: this.timedUntil, segment });
    }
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
    if (drive >= 0) this.record.heldBy[drive] += seconds;
  }
}
