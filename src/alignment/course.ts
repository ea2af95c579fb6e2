import { DriveResponse } from '../drives/response.ts';
import type { Machine } from '../machine/machine.ts';
import { STEP } from '../records/fidelity.ts';
import type { Knot, Reading, Track } from './track.ts';

/** Steps that are kept. */
export const COURSE_STEPS = 4096;
/** What is left of a doubt after one step: the drives take some 30 ms to forget a wrong setpoint. */
const DOUBT_KEPT = 0.97;
/** Seconds by which two drives may differ in getting going. */
const ONSET_DOUBT = 0.004;
/** The share of the way up to speed and down again by which two drives with the same limits may differ. */
const RAMP_DOUBT = 0.04;
/** Seconds for which the path stays unsure after a hole, and after setpoints stop in full motion. */
const AFTER_HOLE = 0.05;
const AFTER_CUTOFF = 0.3;
/** Seconds that drives are given to catch up with setpoints that started elsewhere. */
const LONGEST_JOIN = 30;

export interface Row extends Reading {
  /** Where healthy drives are. */
  expected: Float64Array;
  /** How far a jolt in streamed setpoints has lately left them from it, beyond their usual lateness. */
  strain: Float64Array;
  /** The last setpoint before it. */
  knot?: Knot;
  /** True while setpoints come as a stream with nothing missing. */
  streamed: boolean;
  /** True if the last setpoint is being held, and the drives are there or were cut off on their way. */
  held: boolean;
  /** True while the drives make their own way to a target, and settle there. */
  chasing: boolean;
  /** False where healthy drives may be somewhere else. */
  sure: boolean;
}

/**
 * Where healthy drives go, step by step, by their own delay, lag and limits. It is cheap and can be taken back, so it
 * runs ahead of the twin, and feedback is matched against it.
 */
export class Course {
  /** The first and the last step that it has. It has none while `last` is less than `first`. */
  first = 0;
  last = -1;
  /** Seconds after which the drives have forgotten how they were started. */
  readonly memory: number;
  private readonly machine: Machine;
  private readonly track: Track;
  private readonly rows: Row[];
  private references: DriveResponse[] = [];
  private origin = 0;
  private chasedAt = -Infinity;
  private unsureUntil = -Infinity;
  /** While the drives catch up with a jump: since when, and whether their way there is unknown. */
  private joining?: { since: number; unknown: boolean };

  constructor(machine: Machine, track: Track) {
    const values = (): Float64Array => new Float64Array(machine.drives.length);
    this.machine = machine;
    this.track = track;
    this.memory = Math.max(...machine.drives.map(({ delay, lag }) => delay + 5 * lag));
    this.rows = Array.from({ length: COURSE_STEPS }, () => ({
      setpoint: values(),
      expected: values(),
      doubt: values(),
      leeway: values(),
      strain: values(),
      streamed: false,
      held: false,
      chasing: false,
      sure: false,
    }));
  }

  get running(): boolean {
    return this.last >= this.first;
  }

  timeOf(step: number): number {
    return this.origin + step * STEP;
  }

  /** Not a whole number. */
  stepAt(t: number): number {
    return (t - this.origin) / STEP;
  }

  /** The row of a step, or the nearest that it has. */
  row(step: number): Row {
    return this.rows[Math.max(this.first, Math.min(Math.round(step), this.last)) % COURSE_STEPS];
  }

  expected(step: number, drive: number): number {
    const whole = Math.floor(step);
    const before = this.row(whole).expected[drive];
    return before + (step - whole) * (this.row(whole + 1).expected[drive] - before);
  }

  velocityAt(step: number): Float64Array {
    const later = Math.max(step, this.first + 1);
    return this.row(later).expected.map((value, i) => (value - this.row(later - 1).expected[i]) / STEP);
  }

  /**
   * Starts on setpoints that are in motion. Where they are not, the drives may still be on their way, so it starts
   * at their `reported` positions and goes on from there to the setpoints: a standing fault shows once it is there.
   */
  start(t: number, reported: Float64Array): void {
    const [row, next] = this.rows;
    const moving = this.track.after(t)?.moving === true;
    this.origin = t;
    this.first = this.last = 0;
    this.track.read(t, row);
    this.track.read(t + STEP, next);
    this.references = this.machine.drives.map((drive, i) => {
      const velocity = moving ? (next.setpoint[i] - row.setpoint[i]) / STEP : 0;
      row.expected[i] = moving ? row.setpoint[i] - velocity * (drive.delay + drive.lag) : reported[i];
      return new DriveResponse(drive, row.expected[i], velocity, STEP);
    });
    this.joining = moving ? undefined : { since: t, unknown: true };
    this.unsureUntil = t + this.memory;
    row.knot = this.track.before(t);
    row.strain.fill(0);
    row.streamed = row.chasing = row.held = row.sure = false;
  }

  stop(): void {
    this.last = this.first - 1;
  }

  /** Takes back what follows time `t`, for a setpoint that came late. Stops if that is too long ago. */
  rewind(t: number): void {
    const step = Math.ceil(this.stepAt(t)) - 1;
    if (step <= this.first) this.stop();
    if (step >= this.last || !this.running) return;
    const velocity = this.velocityAt(step);
    this.last = step;
    this.references = this.machine.drives.map(
      (drive, i) => new DriveResponse(drive, this.row(step).expected[i], velocity[i], STEP),
    );
  }

  /** Goes on to time `t`, or to the next break in the setpoints. False if it met one. */
  extend(t: number): boolean {
    for (const end = Math.ceil(this.stepAt(t) - 1e-3); this.last < end; ) if (!this.advance()) return false;
    return true;
  }

  private advance(): boolean {
    const { track, references } = this;
    const t = this.timeOf(this.last + 1);
    const before = this.row(this.last);
    let { knot } = before;
    let next = track.after(knot?.t ?? t);
    let stepped = false;
    for (; next && next.t <= t; next = track.after(next.t)) {
      if (next.join === 'break') return false;
      stepped ||= next.join === 'step';
      knot = next;
    }
    this.first = Math.max(this.first, ++this.last - COURSE_STEPS + 1);
    const row = this.row(this.last);
    track.read(t, row);
    for (let i = 0; i < references.length; i++) {
      references[i].step(row.setpoint[i]);
      row.expected[i] = references[i].position;
      const chase = this.joining || stepped ? this.chaseDoubt(i, row) : 0;
      row.doubt[i] = Math.max(row.doubt[i], chase, DOUBT_KEPT * before.doubt[i]);
      row.leeway[i] = Math.max(row.leeway[i], DOUBT_KEPT * before.leeway[i]);
      row.strain[i] = Math.max(next?.moving ? this.strainOf(i, row) : 0, DOUBT_KEPT * before.strain[i]);
    }
    if (stepped) this.joining ??= { since: t, unknown: false };
    row.knot = knot;
    row.streamed = next?.join === 'curve' && !stepped;
    this.judge(t, row, before, next);
    return true;
  }

  private strainOf(drive: number, { setpoint, expected }: Row): number {
    const { delay, lag } = this.machine.drives[drive];
    return Math.abs(setpoint[drive] - expected[drive] - this.references[drive].velocity * (delay + lag));
  }

  /** How far two healthy drives may be apart on their own way to a target. */
  private chaseDoubt(drive: number, { setpoint, expected }: Row): number {
    const { speed, acceleration } = this.machine.drives[drive];
    const onset = Math.min(ONSET_DOUBT * speed, Math.abs(setpoint[drive] - expected[drive]));
    return onset + (RAMP_DOUBT * this.references[drive].velocity ** 2) / acceleration;
  }

  private judge(t: number, row: Row, before: Row, next?: Knot): void {
    const holding = next?.join !== 'curve' && next?.join !== 'hole';
    // The step that passes the very last setpoint of a run is no cutoff.
    const cutOff = holding && row.knot?.moving === true && t - row.knot.t > STEP;
    const unsureFor = (seconds: number, from = t): void => {
      this.unsureUntil = Math.max(this.unsureUntil, from + seconds + this.memory);
    };
    if (this.joining && (this.caughtUp(row, before) || t - this.joining.since > LONGEST_JOIN)) this.joining = undefined;
    // How drives fall in with a stream that began elsewhere is their own business.
    if (next?.join === 'hole' || (this.joining && (this.joining.unknown || next?.moving))) unsureFor(AFTER_HOLE);
    if (cutOff && row.knot) unsureFor(AFTER_CUTOFF, row.knot.t);
    row.held = holding && (row.knot?.moving ? cutOff : !this.joining);
    if (this.joining) this.chasedAt = t;
    row.chasing = t - this.chasedAt < AFTER_CUTOFF;
    row.sure = t > this.unsureUntil;
  }

  private caughtUp(row: Row, before: Row): boolean {
    const { drives, mechanism, tolerances } = this.machine;
    return drives.every(({ delay, lag }, i) => {
      const behind =
        row.knot === before.knot || row.streamed ? Math.abs(row.setpoint[i] - before.setpoint[i]) / STEP : 0;
      const gap = Math.abs(row.expected[i] - row.setpoint[i]) - 1.5 * behind * (delay + lag + STEP);
      return gap * mechanism.levers[i] < 0.1 * tolerances.position.warn;
    });
  }
}
