import type { Problem } from '../checks/digest.ts';
import type { Alarm, EpisodeLog } from '../checks/episodes.ts';
import { HYSTERESIS } from '../checks/measures.ts';
import { DelayLine } from '../geometry/delay-line.ts';
import { effortUnit } from '../geometry/units.ts';
import { clamp } from '../geometry/vector.ts';
import { defaultPlatformMass } from '../machine/loads.ts';
import type { Machine } from '../machine/machine.ts';
import { weightEffort } from '../physics/dynamics.ts';
import type { Twin } from '../physics/twin.ts';
import { STEP } from '../records/fidelity.ts';
import { figure } from '../text/wording.ts';
import { SLIDING } from './friction-meter.ts';
import { OnlineRegression } from './online-regression.ts';

/** Efforts are compared as means over this many seconds, or one sample if that is longer. */
const SPAN = 0.05;
/** Seconds for which a difference must last, and for which it must be gone: it dips whenever the drives reverse. */
const LASTING = 0.25;
const HOLD = 1;
/** Seconds of the machine's own effort that are taken on trust where the file gives no mass to hold it against. */
const LEARNING = 0.5;
/** Seconds over which the twin's acceleration is smoothed. */
const SMOOTHING = 0.01;
/** No drive's typical effort is less than this share of what the machine's weight would ask of it. */
const LEAST_TYPICAL = 0.1;
/** A machine that seems lighter than this share of our guess is resting on its brakes. */
const LEAST_MASS_RATIO = 0.03;
/** The speed and acceleration of a foot, in SI units, at which their terms count as 1. */
const USUAL = { speed: 0.1, acceleration: 1 };
/** In typical efforts: what the file may have left out of each term, and the scatter of a mean over SPAN. */
const UNKNOWN = 10;
const SCATTER = 0.1;
/** Standard deviations of the model's uncertainty that are granted. */
const SIGMAS = 3;

// A drive's terms. The first three stand for wrong masses, the next three for the motor, and the last two are not terms.
const [ONE, HOLDING, INERTIAL, ACCELERATION, DIRECTION, SPEED, STICKING, TWIN] = [0, 1, 2, 3, 4, 5, 6, 7];
const TERMS = 6;
const WIDTH = 8;

interface Difference {
  drive: number;
  given: number;
  expected: number;
  /** What is allowed besides the tolerance, and the typical effort that the tolerance is a share of. */
  slack: number;
  typical: number;
}

const shareOf = ({ given, expected, slack, typical }: Difference): number =>
  (Math.abs(given - expected) - slack) / typical;

/**
 * Reports effort that lastingly differs from the twin's. The twin's effort is only as good as the machine file, so
 * whatever that leaves out (masses, friction, the motor's inertia) is learnt from the machine, and a change is reported.
 */
export class EffortComparison {
  private readonly machine: Machine;
  private readonly alarm: Alarm;
  private readonly weighed: boolean;
  private readonly models: OnlineRegression[];
  /** Per drive, 1 for each term that the file leaves to be learnt. */
  private readonly unstated: number[][];
  private readonly past: DelayLine;
  private readonly now: Float64Array;
  private readonly sampled: Float64Array;
  private readonly sums: Float64Array;
  private readonly given: Float64Array;
  private readonly terms = new Float64Array(TERMS);
  private readonly learnt = new Float64Array(TERMS);
  private readonly since: Float64Array;
  /** The effort that counts as 1 in the models. */
  private scale = 0;
  /** How many times heavier the machine seems than a twin whose mass is a guess. */
  private massRatio = 1;
  private summed = 0;
  private sumStart = -Infinity;
  private firstAt = Number.NaN;

  /** Feedback comes at most `lookBack` steps after the twin has passed its time. `frictionOf` knows of a drive whose friction has risen. */
  constructor(
    machine: Machine,
    log: EpisodeLog,
    lookBack: number,
    private readonly frictionOf: (drive: number) => Problem | undefined,
  ) {
    const n = machine.drives.length;
    this.machine = machine;
    this.alarm = log.alarm('effort', 'twin', HOLD);
    this.weighed = machine.platform.mass !== defaultPlatformMass(machine.mechanism);
    this.models = machine.drives.map(() => new OnlineRegression(TERMS, UNKNOWN, SCATTER));
    this.unstated = machine.drives.map(({ inertia, friction, damping }) =>
      [this.weighed, this.weighed, this.weighed, inertia, friction, damping].map((stated) => (stated ? 0 : 1)),
    );
    this.past = new DelayLine(n * WIDTH, lookBack);
    this.now = new Float64Array(n * WIDTH);
    this.sampled = new Float64Array(n * WIDTH);
    this.sums = new Float64Array(n * WIDTH);
    this.given = new Float64Array(n);
    this.since = new Float64Array(n).fill(Infinity);
  }

  /** Call it after every step of the twin, with `first` for the one that starts it. */
  seeTwin({ velocity, servo, dynamics }: Twin, first: boolean): void {
    const { now } = this;
    const { levers } = this.machine.mechanism;
    const n = velocity.length;
    if (first) this.past.clear();
    for (let i = 0, at = 0; i < n; i++, at += WIDTH) {
      const speed = velocity[i] * levers[i];
      const acceleration = first ? 0 : (speed - now[at + SPEED]) / STEP;
      now[at + ACCELERATION] += (acceleration - now[at + ACCELERATION]) * (first ? 1 : STEP / SMOOTHING);
      now[at + ONE] = 1;
      now[at + HOLDING] = dynamics.holding[i];
      now[at + INERTIAL] = servo.output[i] - dynamics.holding[i];
      now[at + DIRECTION] = Math.abs(speed) < SLIDING / 10 ? 0 : clamp(speed / SLIDING, -1, 1);
      now[at + SPEED] = speed;
      now[at + STICKING] = Math.abs(speed) < SLIDING ? 1 : 0;
      now[at + TWIN] = servo.effort[i];
    }
    this.past.push(now);
  }

  /** The twin's effort `back` steps ago. */
  twinEffort(back: number, out: Float64Array): Float64Array {
    this.past.read(back, this.sampled);
    for (let i = 0; i < out.length; i++) out[i] = this.sampled[i * WIDTH + TWIN];
    return out;
  }

  /** Takes the effort of the moment of the last `twinEffort`. It is skipped unless `inPlace`: a deviation already explains the effort. */
  check(t: number, effort: Float64Array, inPlace: boolean): void {
    const { sums, given, sampled } = this;
    for (let k = 0; k < sums.length; k++) sums[k] += sampled[k];
    for (let i = 0; i < given.length; i++) given[i] += effort[i];
    this.summed++;
    if (t - this.sumStart < SPAN - 1e-6) return;
    for (let k = 0; k < sums.length; k++) sums[k] /= this.summed;
    for (let i = 0; i < given.length; i++) given[i] /= this.summed;
    if (inPlace) this.compare(t);
    else this.since.fill(Infinity);
    sums.fill(0);
    given.fill(0);
    this.summed = 0;
    this.sumStart = t;
  }

  private compare(t: number): void {
    const { machine, sums, given, since } = this;
    const { warn, fail } = machine.tolerances.effort;
    const drives = [...given.keys()].filter((i) => !Number.isNaN(given[i]));
    if (drives.length === 0) return;
    const rms = (value: (i: number) => number): number => Math.hypot(...drives.map(value)) / Math.sqrt(drives.length);
    if (Number.isNaN(this.firstAt)) {
      this.firstAt = t;
      this.calibrate(
        rms((i) => given[i]),
        rms((i) => sums[i * WIDTH + TWIN]),
      );
    }
    const least = this.massRatio * LEAST_TYPICAL * weightEffort(machine, 0);
    for (const drive of drives) for (const k of [HOLDING, INERTIAL, TWIN]) sums[drive * WIDTH + k] *= this.massRatio;
    const expected = given.map((_, i) => this.expect(i));
    const usual = Math.max(
      least,
      rms((i) => expected[i]),
    );
    const lasting: Difference[] = [];
    for (const drive of drives) {
      const difference = this.weigh(drive, expected[drive], usual, t - this.firstAt < LEARNING);
      const share = shareOf(difference);
      since[drive] = share > warn ? Math.min(since[drive], t) : Infinity;
      if (t - since[drive] >= LASTING - 1e-6) lasting.push(difference);
      else if (share > warn * (1 - HYSTERESIS)) this.alarm.keep(t);
    }
    if (lasting.length === 0) return;
    const worst = lasting.reduce((a, b) => (shareOf(b) > shareOf(a) ? b : a));
    this.raise(t, worst, shareOf(worst) > fail ? 'fail' : 'warn', lasting.length - 1);
  }

  /** Takes the first efforts, the machine's and the twin's, as the measure of all later ones. */
  private calibrate(given: number, twin: number): void {
    const least = LEAST_TYPICAL * weightEffort(this.machine, 0);
    if (!this.weighed && twin > least / 2) this.massRatio = Math.max(LEAST_MASS_RATIO, given / twin);
    this.scale = Math.max(given, this.massRatio * Math.max(least, twin));
  }

  /** Fills `terms` for a drive, and `learnt` with those that the file leaves out. Returns the effort to be expected. */
  private expect(drive: number): number {
    const { terms, learnt, sums, scale } = this;
    terms.set(sums.subarray(drive * WIDTH, drive * WIDTH + TERMS));
    terms[HOLDING] /= scale;
    terms[INERTIAL] /= scale;
    terms[ACCELERATION] /= USUAL.acceleration;
    terms[SPEED] /= USUAL.speed;
    for (let k = 0; k < TERMS; k++) learnt[k] = terms[k] * this.unstated[drive][k];
    const [known, unstated] = [terms, learnt].map((some) => scale * this.models[drive].predict(some));
    const links = this.linkEffort(drive);
    return sums[drive * WIDTH + TWIN] + unstated + clamp(known - unstated, -links, links);
  }

  /** The part of the twin's effort that carries links and cranks. Few know their masses, so that much may be learnt. */
  private linkEffort(drive: number): number {
    const { mechanism, gravity, linkMass, platform, payload } = this.machine;
    const { cos, sin } = mechanism.legs.flatMap((leg) => leg.driveLoads(this.machine, gravity))[drive];
    const carried = (mechanism.legs.length * linkMass) / 2 / (platform.mass + payload.mass);
    return Math.hypot(cos, sin) + carried * Math.abs(this.sums[drive * WIDTH + HOLDING]);
  }

  /** Also teaches the model, unless the effort has changed from what that knows. */
  private weigh(drive: number, expected: number, usual: number, trusting: boolean): Difference {
    const { terms, learnt, sums, scale, machine } = this;
    const model = this.models[drive];
    const at = drive * WIDTH;
    this.expect(drive);
    const given = this.given[drive];
    const typical = Math.max(usual, Math.abs(expected));
    const friction = Math.abs(
      machine.drives[drive].friction + scale * model.weights[DIRECTION] * this.unstated[drive][DIRECTION],
    );
    // Two servos differ most where they accelerate, and friction is anyone's guess where a drive stops.
    const slack = 0.5 * Math.abs(sums[at + INERTIAL]) + 2 * friction * sums[at + STICKING];
    const uncertainty = SIGMAS * scale * model.uncertainty(learnt);
    const extra = (given - sums[at + TWIN]) / scale;
    const change = Math.abs(extra - model.predict(terms)) - SIGMAS * model.uncertainty(terms);
    if (trusting || change * scale - slack < 0.5 * machine.tolerances.effort.warn * typical) model.learn(terms, extra);
    // What the fitted twin got wrong on the healthy machine is no finding.
    const learntSlack = machine.baseline?.[drive].effort ?? 0;
    // A fitted twin needs no correction, and one that was learnt from a drive that sticks and slips may be far out.
    const twinIsNearer = learntSlack > 0 && Math.abs(given - sums[at + TWIN]) < Math.abs(given - expected);
    return {
      drive,
      given,
      expected: twinIsNearer ? sums[at + TWIN] : expected,
      typical,
      slack: trusting && !this.weighed ? Infinity : slack + uncertainty + learntSlack,
    };
  }

  private raise(t: number, difference: Difference, severity: 'warn' | 'fail', others: number): void {
    const { drive, given, expected, slack, typical } = difference;
    const { drives, tolerances } = this.machine;
    const unit = effortUnit(drives[drive].quantity);
    const source = this.weighed ? 'the twin expects' : 'it used to give';
    const hint = others > 0 ? `, and ${others} more ${others === 1 ? 'drive differs' : 'drives differ'} too` : '';
    const text = `drive ${drive + 1} gives ${figure(given, 3)} ${unit} where ${source} ${figure(expected, 3)} ${unit}${hint}`;
    this.alarm.raise(t, 0, severity, shareOf(difference), () => {
      // Friction is measured at reversals, so it may be known only after the worst moment.
      const problem = this.frictionOf(drive);
      return {
        worst: Math.abs(given - expected),
        limit: slack + tolerances.effort[severity] * typical,
        unit,
        drive,
        problem,
        text: problem ? text : `${text}, as in a collision or with a wrong payload`,
      };
    });
  }
}
