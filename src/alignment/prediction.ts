import { DriveResponse, latenessOf, memoryOf, steadyPositionOf } from '../drives/response.ts';
import { clamp } from '../geometry/vector.ts';
import type { Machine } from '../machine/machine.ts';
import type { AlignedSample } from '../records/aligned-sample.ts';
import { STEP } from '../records/fidelity.ts';
import type { Knot, SetpointInterpolator } from './interpolator.ts';
import { KEPT_STEPS, PredictionRows, type Row } from './prediction-rows.ts';

/** Seconds. A longer silence of the feedback is not worked through, since its first steps would not be kept. */
const LONGEST_STRIDE = KEPT_STEPS * STEP - 1.5;
/** Seconds of setpoints before a sample that are enough for drives to reach their usual tracking. */
export const RUN_UP = 1;
/** What is left of an uncertainty after one step: the drives take some 30 ms to forget a wrong setpoint. */
const DECAY = 0.97;
/** Two drives with the same limits may set off 4 ms apart, one bus cycle, and differ by 4 % in their ramps. */
const [ONSET_SPREAD, RAMP_SPREAD] = [0.004, 0.04];
/** Seconds that drives take to settle: after a hole in the setpoints, and after stopping from full speed. */
const [AFTER_HOLE, AFTER_STOP] = [0.05, 0.3];
/** The curve across a hole this short is nearly right, so a fitted drive needs only this share of its memory after it. */
const SHORT_HOLE = { seconds: 0.06, share: 0.2 };
/** Seconds that drives are given to reach setpoints that started elsewhere: their whole travel, at a crawl. */
const LONGEST_SEEK = 30;

/**
 * Where healthy drives go, step by step, by the drive model alone. That is far cheaper than the twin, so it runs
 * ahead, and feedback is matched against it to find the time of each sample. Steps are counted from its last start.
 */
export class DrivePrediction {
  /** The first and the last step that it has. It has none while `last` is less than `first`. */
  first = 0;
  last = -1;
  /** The efforts that the drives hold, which decide their sag. The caller keeps them current. */
  readonly load: Float64Array;
  private readonly memory: number;
  private readonly rows: PredictionRows;
  private responses: DriveResponse[] = [];
  private origin = 0;
  private soughtAt = -Infinity;
  private unboundedUntil = -Infinity;
  /** While the drives catch up with a jump: since when, and whether their way there is unknown. */
  private seek?: { since: number; unknown: boolean };
  /** The next step to hand on, and whether it starts a new run of steps. */
  private output?: { step: number; restart: boolean };

  constructor(
    private readonly machine: Machine,
    private readonly setpoints: SetpointInterpolator,
  ) {
    this.load = new Float64Array(machine.drives.length);
    this.rows = new PredictionRows(machine.drives.length);
    this.memory = Math.max(...machine.drives.map(memoryOf));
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
    return this.rows.read(this.nearest(Math.round(step)));
  }

  expected(step: number, drive: number): number {
    const whole = Math.floor(step);
    const before = this.rows.expected(this.nearest(whole), drive);
    return before + (step - whole) * (this.rows.expected(this.nearest(whole + 1), drive) - before);
  }

  /** Extends it to time `t`, and starts it again where it cannot be extended. It never starts from `outdated`. */
  reach(t: number, reported: Float64Array, outdated?: Knot): void {
    if (this.running && t - this.timeOf(this.last) > LONGEST_STRIDE) {
      const from = Math.max(t - RUN_UP - this.memory, t - LONGEST_STRIDE);
      const knot = this.setpoints.before(from);
      if (knot && knot !== outdated) this.start(from, knot.q);
      else this.stop();
    }
    if (!this.running || !this.extend(t)) this.start(t, reported);
  }

  /** Goes on to time `t`, or to the next break in the setpoints. False if it met one. */
  extend(t: number): boolean {
    for (const end = Math.ceil(this.stepAt(t) - 1e-3); this.last < end; ) if (!this.advance()) return false;
    return true;
  }

  stop(): void {
    this.last = this.first - 1;
    this.output = undefined;
  }

  /** Drops the steps from time `t` on, which a late setpoint has proved wrong. Any that were handed on get a restart. */
  discardFrom(t: number): void {
    const step = Math.ceil(this.stepAt(t)) - 1;
    if (step <= this.first) this.stop();
    if (step >= this.last || !this.running) return;
    this.last = step;
    this.respondFrom(this.row(step));
    if (this.output && this.output.step > step + Number(!this.output.restart)) this.output = { step, restart: true };
  }

  /** Hands on the steps up to time `t`, each once. A restart begins up to AFTER_STOP early, so that a twin can settle. */
  take(t: number, unboundedToo = false): AlignedSample['setpoint'] {
    if (unboundedToo) this.output ??= { step: this.first, restart: true };
    const end = Math.min(this.last, Math.ceil(this.stepAt(t) - 1e-3));
    if (!this.output || this.output.step + Number(this.output.restart) <= this.first) {
      let step = end;
      while (step > this.first && end - step < (AFTER_STOP + this.memory) / STEP && this.row(step - 1).bounded) step--;
      // The twin's drives need their memory too, so they start that long before the first step that can be compared.
      const early = Math.max(this.first, step - Math.round(this.memory / STEP));
      // Those of a very slow drive would be gone by then, so it starts while they are still kept.
      const cannotWait = !this.seek && this.unboundedUntil - this.memory < t - LONGEST_STRIDE;
      this.output = this.row(step).bounded || cannotWait ? { step: early, restart: true } : undefined;
    }
    if (!this.output) return undefined;
    const { step, restart } = this.output;
    const steps = restart ? [this.row(step)] : [];
    while (step + steps.length <= end) steps.push(this.row(step + steps.length));
    this.output = { step: step + steps.length, restart: false };
    return { steps, restart };
  }

  /**
   * Starts on setpoints that are in motion. Where they rest, the drives may still be on their way, so it starts at
   * their `reported` positions and goes from there to the setpoints. A standing fault shows once it has arrived.
   */
  private start(t: number, reported: Float64Array): void {
    const moving = this.setpoints.after(t)?.moving === true;
    this.output = undefined;
    this.origin = t;
    this.first = this.last = 0;
    const [row, next] = [this.interpolate(0), this.interpolate(1)];
    this.machine.drives.forEach((drive, i) => {
      row.velocity[i] = moving ? (next.q[i] - row.q[i]) / STEP : 0;
      row.expected[i] = moving ? steadyPositionOf(drive, row.q[i], row.velocity[i], this.load[i]) : reported[i];
    });
    this.respondFrom(row);
    this.seek = moving ? undefined : { since: t, unknown: true };
    this.unboundedUntil = t + this.memory;
    row.knot = this.setpoints.before(t);
    row.jolt.fill(0);
    row.received = row.streamed = row.seeking = row.held = row.bounded = false;
  }

  private nearest(step: number): number {
    return Math.max(this.first, Math.min(step, this.last));
  }

  private respondFrom({ expected, velocity }: Row): void {
    this.responses = this.machine.drives.map(
      (drive, i) => new DriveResponse(drive, expected[i], velocity[i], STEP, this.load[i]),
    );
  }

  /** The row of a step, with its time and its setpoints filled in. */
  private interpolate(step: number): Row {
    const row = this.rows.write(step);
    row.t = this.timeOf(step);
    this.setpoints.read(row.t, row);
    return row;
  }

  private advance(): boolean {
    const { setpoints, responses } = this;
    const t = this.timeOf(this.last + 1);
    const before = this.row(this.last);
    let { knot } = before;
    let next = setpoints.after(knot?.t ?? t);
    let stepped = false;
    for (; next && next.t <= t; next = setpoints.after(next.t)) {
      if (next.join === 'break') return false;
      stepped ||= next.join === 'step';
      knot = next;
    }
    this.first = Math.max(this.first, ++this.last - KEPT_STEPS + 1);
    const row = this.interpolate(this.last);
    if (stepped) this.seek ??= { since: t, unknown: false };
    for (let i = 0; i < responses.length; i++) {
      const drive = this.machine.drives[i];
      const { speed, acceleration } = drive;
      responses[i].step(row.q[i], this.load[i]);
      const { position, velocity } = responses[i];
      const left = this.wayLeft(i, row.q[i], position);
      // How far two healthy drives may be apart on their own way to a target.
      const spread = Math.min(ONSET_SPREAD * speed, Math.abs(left)) + (RAMP_SPREAD * velocity ** 2) / acceleration;
      row.expected[i] = position;
      row.velocity[i] = (position - before.expected[i]) / STEP;
      row.error[i] = Math.max(row.error[i], this.seek ? spread : 0, DECAY * before.error[i]);
      row.leeway[i] = Math.max(row.leeway[i], DECAY * before.leeway[i]);
      row.jolt[i] = Math.max(next?.moving ? Math.abs(left - velocity * latenessOf(drive)) : 0, DECAY * before.jolt[i]);
    }
    if (this.last === 1) before.velocity.set(row.velocity);
    row.knot = knot;
    row.received = knot !== before.knot;
    row.streamed = next?.join === 'curve' && !stepped;
    this.classify(row, before, next);
    return true;
  }

  private classify(row: Row, before: Row, next?: Knot): void {
    const { t, knot } = row;
    const holding = next?.join !== 'curve' && next?.join !== 'hole';
    // The setpoints have stopped in full motion. The one step that passes the last setpoint of a run does not count.
    const cutOff = holding && knot?.moving === true && t - knot.t > STEP;
    if (this.seek && (this.caughtUp(row, before) || t - this.seek.since > LONGEST_SEEK)) this.seek = undefined;
    // The model does not say how drives merge into a stream that began somewhere else.
    const guessed = next?.join === 'hole' || (this.seek && (this.seek.unknown || next?.moving));
    const isShortHole =
      this.machine.baseline && !this.seek && next?.join === 'hole' && knot && next.t - knot.t < SHORT_HOLE.seconds;
    const until = Math.max(guessed ? t + AFTER_HOLE : -Infinity, cutOff ? knot.t + AFTER_STOP : -Infinity);
    this.unboundedUntil = Math.max(this.unboundedUntil, until + this.memory * (isShortHole ? SHORT_HOLE.share : 1));
    if (this.seek) this.soughtAt = t;
    row.held = holding && (knot?.moving ? cutOff : !this.seek);
    row.seeking = t - this.soughtAt < AFTER_STOP;
    row.bounded = t > this.unboundedUntil;
  }

  /** How far a drive is from where it would come to rest on a setpoint. Anywhere in its dead band will do. */
  private wayLeft(index: number, setpoint: number, position: number): number {
    const drive = this.machine.drives[index];
    const left = steadyPositionOf(drive, setpoint, 0, this.load[index]) - position;
    const band = drive.deadBand + drive.stiction;
    return left - clamp(left, -band, band);
  }

  /** True if every drive is within its usual lag of the setpoints, give or take a tenth of the warning level. */
  private caughtUp(row: Row, before: Row): boolean {
    const { drives, mechanism, tolerances } = this.machine;
    return drives.every((drive, i) => {
      const speed = row.knot === before.knot || row.streamed ? Math.abs(row.q[i] - before.q[i]) / STEP : 0;
      const gap = Math.abs(this.wayLeft(i, row.q[i], row.expected[i])) - 1.5 * speed * (latenessOf(drive) + STEP);
      return gap * mechanism.levers[i] < 0.1 * tolerances.position.warn;
    });
  }
}
