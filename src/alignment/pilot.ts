import { RateWatch } from '../checks/rates.ts';
import { clamp } from '../geometry/vector.ts';
import type { Machine } from '../machine/machine.ts';
import type { MachineCheck } from '../pipeline/machine-check.ts';
import { STEP } from '../records/fidelity.ts';
import type { Course } from './course.ts';
import type { Misfit } from './misfit.ts';
import { Peak } from './recent.ts';

/** What the timeline needs of a MachineCheck. */
export type Checker = Pick<
  MachineCheck,
  'monitor' | 'time' | 'start' | 'stop' | 'excuse' | 'step' | 'observe' | 'free'
>;

/** Of the setpoints: stamped at even intervals; stamped unevenly or estimated; or not yet to be trusted. */
export type Timing = 'even' | 'uneven' | 'unknown';

/** Seconds in which the bodies of a twin that starts in motion catch up with its drives. */
const SETTLING = 0.15;
/** Seconds between attempts to start a twin whose legs cannot be assembled, each of which costs a search. */
const RETRY = 0.25;
/** Rates of setpoints with good stamps, and of those whose timing may be some 20 ms out. */
const EXACT = [
  { span: 0.02, slack: 0.03 },
  { span: 0.05, slack: 0.1 },
] as const;
const ROUGH = [
  { span: 0.1, slack: 0.3 },
  { span: STEP, slack: Infinity },
] as const;
/** Seconds after a jump or a hole before rates are checked again: a sender that was held up first catches up. */
const RATES_REST = 0.1;
/** Seconds by which a sample may be matched ahead of a jolt that it has been through. */
const JOLT = 0.015;
/** Seconds of motion on the smooth curve that prove that the drives follow it. */
const PROOF = 0.5;

/** Takes the twin along the course, and hands it the feedback. */
export class Pilot {
  /** True if the drives needed the leeway that slow setpoints are given, and so were checked less closely. */
  leewayUsed = false;
  private readonly machine: Machine;
  private readonly check: Checker;
  private readonly course: Course;
  private readonly misfit: Misfit;
  private readonly exactRates: RateWatch;
  private readonly roughRates: RateWatch;
  private readonly explained: Float64Array;
  private readonly behind: Float64Array;
  /** In metres: how far the twin's effort has lately left it behind on the way to a target, and as much again. */
  private readonly trailed = new Peak(2 * JOLT);
  private timing: Timing = 'unknown';
  private step = 0;
  private retryAt = -Infinity;
  private ratesFrom = -Infinity;
  private proof = 0;
  private lastTime = 0;

  constructor(machine: Machine, check: Checker, course: Course, misfit: Misfit) {
    this.machine = machine;
    this.check = check;
    this.course = course;
    this.misfit = misfit;
    this.exactRates = new RateWatch(machine, check.monitor.log, STEP, ...EXACT);
    this.roughRates = new RateWatch(machine, check.monitor.log, STEP, ...ROUGH);
    this.behind = new Float64Array(machine.drives.length);
    this.explained = new Float64Array(machine.drives.length);
  }

  /** Starts the twin at a step of the course. */
  start(step: number, settling = SETTLING + this.course.memory): void {
    const { course, check } = this;
    const t = course.timeOf(step);
    this.step = step;
    this.ratesFrom = t + RATES_REST;
    if (!check.start(t, course.row(step).expected, course.velocityAt(step), settling)) this.retryAt = t + RETRY;
  }

  /** Follows the course after it has been taken back. */
  rewind(): void {
    const { course, check } = this;
    if (Number.isNaN(check.time)) return;
    if (!course.running) check.stop();
    else if (this.step > course.last) this.start(course.last);
  }

  /** Brings the twin to time `t`. */
  advance(t: number, timing: Timing): void {
    const { course, check } = this;
    const end = Math.min(course.last, Math.ceil(course.stepAt(t) - 1e-3));
    this.timing = timing;
    if (this.step < course.first) check.stop();
    if (Number.isNaN(check.time) && t >= this.retryAt) {
      // As early as the course allows, so that the twin has settled by now.
      let from = end;
      while (from > course.first && end - from < (2 * SETTLING + course.memory) / STEP && course.row(from - 1).sure)
        from--;
      if (course.row(from).sure) this.start(from);
    }
    while (this.step < end && !Number.isNaN(check.time)) {
      check.step(course.row(++this.step).setpoint);
      this.checkRates();
      this.trailed.add(
        course.timeOf(this.step),
        course.row(this.step).chasing ? 2 * this.misfit.largest(this.trailing()) : 0,
      );
      if (Number.isNaN(check.time)) this.retryAt = t + RETRY;
    }
  }

  /** In metres, how far a machine may be off the course because it lacks the effort to keep it, as the twin does. */
  get outrun(): number {
    const { value } = this.trailed;
    return value > this.machine.tolerances.position.warn ? value : 0;
  }

  /** Per drive, how far the twin's bodies are behind the course, as they are where its effort runs out. */
  trailing(): Float64Array {
    const { expected } = this.course.row(this.step);
    const { twinDrives } = this.check.monitor.frame;
    for (let i = 0; i < expected.length; i++) this.behind[i] = expected[i] - twinDrives[i] || 0;
    return this.behind;
  }

  /** Widens the tolerances by as much of these errors against the course as doubt about the setpoints can explain. */
  allow(t: number, errors: Float64Array, timingDoubt: number): void {
    const { course, explained, misfit, machine } = this;
    const step = course.stepAt(t);
    const { doubt, leeway, strain } = course.row(step);
    const coming = course.row(step + JOLT / STEP).strain;
    const trailing = this.trailing();
    if (this.proof < PROOF && misfit.matters(leeway)) {
      const fits = !misfit.matters(errors);
      this.proof = fits ? this.proof + clamp(t - this.lastTime, 0, PROOF / 10) : 0;
      this.leewayUsed = this.proof < PROOF && (this.leewayUsed || !fits);
    }
    this.lastTime = t;
    for (let i = 0; i < machine.drives.length; i++) {
      const speed = Math.abs(course.expected(step, i) - course.expected(step - 1, i)) / STEP;
      const most = doubt[i] + speed * timingDoubt + (this.proof < PROOF ? leeway[i] : 0);
      // Uneven timing puts jolts into the setpoints that the machine never had, and that the twin cannot follow.
      const jolt = this.timing === 'even' ? 0 : Math.max(strain[i], coming[i]) + Math.abs(trailing[i]);
      explained[i] = clamp(errors[i] + trailing[i], -most - jolt, most + jolt);
    }
    const { position, angle } = misfit.effect(explained);
    const { allowance } = this.check.monitor.comparator;
    allowance.position = Math.max(allowance.position, position);
    allowance.angle = Math.max(allowance.angle, angle);
  }

  private checkRates(): void {
    const { exactRates, roughRates, check, machine, timing } = this;
    const even = timing === 'even';
    const { setpoint, doubt, streamed } = this.course.row(this.step);
    if (!streamed || timing === 'unknown') this.ratesFrom = check.time + RATES_REST;
    // Uneven stamps are good if the setpoints lie on a smooth curve against them.
    const exact = even || machine.drives.every(({ speed }, i) => doubt[i] < 1e-4 * speed);
    const resting = check.time < this.ratesFrom;
    if (resting || !exact) exactRates.interrupt();
    else exactRates.check(check.time, 0, setpoint);
    if (resting || even) roughRates.interrupt();
    else roughRates.check(check.time, 0, setpoint);
  }
}
