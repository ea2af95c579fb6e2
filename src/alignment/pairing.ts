import { sensorErrorOf } from '../drives/sensor.ts';
import { clamp } from '../geometry/vector.ts';
import { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';
import { StaticLoad } from '../physics/static-load.ts';
import type { AlignedSample, AlignedSink, Uncertainty } from '../records/aligned-sample.ts';
import { STEP } from '../records/fidelity.ts';
import { AngleUnwrapper } from './angle-unwrapper.ts';
import { ClockEstimator } from './clock-estimator.ts';
import { HoldTest } from './hold-test.ts';
import { type Knot, SetpointInterpolator } from './interpolator.ts';
import { PoseSensitivity } from './pose-sensitivity.ts';
import { DrivePrediction, RUN_UP } from './prediction.ts';
import { Rejoin } from './rejoin.ts';
import type { ReorderBuffer } from './reorder-buffer.ts';
import { SilentDrives } from './silent-drives.ts';
import type { Stream } from './stream.ts';
import { SPARSE, type TimedSample, type TimeEstimate } from './timed-sample.ts';

/** Seconds that feedback waits for setpoints: for a busy broker; for TCP to resend a packet; and at the very most. */
const [IN_FLIGHT, STALL, LONGEST_WAIT] = [0.015, 0.5, 2];
/** Seconds for which a machine may move before its first setpoint is missed, since we may have joined between two. */
const JOINING = 1;
/** Seconds after a stall, a pause or a step of a clock until the least delays have been measured again. */
const RESETTLING = 0.5;
/** Seconds by which evenly sent stamps may differ from even: what is left of millisecond rounding after smoothing. */
const EVEN = 3e-4;
/** Seconds by which a sample may be matched ahead of a jolt that it has been through: half a drive's response time. */
const JOLT_AHEAD = 0.015;
/** Seconds of motion on the smooth curve that prove that the drives follow it: five periods at 10 Hz. */
const SMOOTH_PROOF = 0.5;
/** The sensitivity of the pose changes little over this share of the machine's radius, so it is not renewed sooner. */
const SAME_POSE = 0.005;

/** What decides a sample's time. `fit` goes by the clocks alone, since the motion is what it has yet to model. */
export type TimedBy = 'motion' | 'clocks';

/** Pairs each feedback sample with the setpoints of its own time, or decides that there are none. */
export class Pairing {
  /** True if the drives needed the leeway that slow setpoints are given, and so were checked less closely. */
  leewayUsed = false;
  readonly clocks: ClockEstimator;
  private readonly interpolator: SetpointInterpolator;
  private readonly prediction: DrivePrediction;
  private readonly configuration: ConfigurationTracker;
  private readonly sensitivity: PoseSensitivity;
  private readonly hold: HoldTest;
  private readonly rejoin: Rejoin;
  private readonly silent: SilentDrives;
  /** Only for a machine whose drives sag. */
  private readonly statics?: StaticLoad;
  private readonly unwrapper: AngleUnwrapper;
  private readonly uncertainty: Uncertainty;
  private previous?: { t: number; q: Float64Array };
  private rest?: { since: number; q: Float64Array };
  /** The last setpoint, if the machine has plainly had others since. */
  private outdated?: Knot;
  private unpairedSince?: number;
  private smoothFor = 0;

  constructor(
    private readonly machine: Machine,
    private readonly setpoints: Stream,
    private readonly feedback: Stream,
    private readonly sink: AlignedSink,
    private readonly timing: TimedBy,
  ) {
    const [position, mismatch] = [0, 1].map(() => new Float64Array(machine.drives.length));
    this.interpolator = new SetpointInterpolator(machine);
    this.prediction = new DrivePrediction(machine, this.interpolator);
    this.configuration = new ConfigurationTracker(machine);
    this.sensitivity = new PoseSensitivity(machine, this.configuration);
    this.clocks = new ClockEstimator(machine, this.interpolator, this.sensitivity);
    this.statics = machine.drives.some(({ sag }) => sag > 0) ? new StaticLoad(machine) : undefined;
    this.hold = new HoldTest(machine, this.sensitivity);
    this.silent = new SilentDrives(machine);
    this.rejoin = new Rejoin(machine.tolerances.position.warn / 10);
    this.unwrapper = new AngleUnwrapper(machine, machine.mqtt.feedback);
    this.uncertainty = { bounded: false, position, mismatch, lead: 0, unsettled: false, setpointTiming: 'unknown' };
  }

  addSetpoint(sample: TimedSample): Knot {
    const { setpoints, feedback, interpolator } = this;
    const { last } = interpolator;
    // In a log whose rows are far apart, the setpoints are samples of a path just as the feedback is.
    const sampled = setpoints.timing?.logged && !(feedback.period < setpoints.period / 2);
    const knot = interpolator.add(sample, setpoints.period, { sampled });
    const changes = knot.join === 'break' || knot.q.some((value, i) => value !== last?.q[i]);
    if (changes) this.prediction.discardFrom(last && (knot.join === 'curve' || knot.join === 'hole') ? last.t : knot.t);
    return knot;
  }

  /**
   * Hands a feedback sample on, unless it should wait for setpoints: then it returns false. `afterGap` says that the
   * feedback before it is missing. At the end of the run, `now` is infinite.
   */
  pair(sample: TimedSample, now: number, afterGap: boolean): boolean {
    const { interpolator, prediction, clocks, sensitivity, uncertainty } = this;
    const { mismatch } = uncertainty;
    const waited = now - sample.arrived;

    // 1. Estimate its time from the clocks, and wait for the setpoints up to a step beyond that.
    const estimate = clocks.estimate(sample, this.feedback.timing as ReorderBuffer, this.setpoints.timing);
    const known = now === Infinity ? (interpolator.last?.t ?? -Infinity) : interpolator.settledUntil();
    const beyond = estimate.t + (now === Infinity ? -1e-6 : 1.01 * STEP) > known;
    if (beyond && this.expectsSetpoints(now, waited)) return false;
    const ending = beyond && now === Infinity && (interpolator.last?.moving || this.setpoints.period < SPARSE);
    const knot = interpolator.before(estimate.t);
    if (ending || !knot || knot === this.outdated) return this.passUnpaired(sample, estimate.t, !ending);

    // 2. Predict the drives over the range of that estimate. If a new target came in an outage, others may be lost.
    if (afterGap && knot !== interpolator.before(this.previous?.t ?? 0) && !knot.moving) prediction.stop();
    const near = prediction.running ? prediction.row(prediction.stepAt(estimate.t)).expected : knot.q;
    const reported = this.unwrapper.unwrap(sample.q, near, !prediction.running && !(this.setpoints.period < SPARSE));
    const q = this.lessOffsets(reported);
    if (this.statics) prediction.load.set(this.statics.at(q));
    prediction.reach(estimate.t, q, this.outdated);
    prediction.extend(beyond ? estimate.latest : Math.min(estimate.latest, known - 1.01 * STEP));

    if (this.timing === 'clocks')
      return this.passPaired(sample, estimate.t, reported, prediction.take(estimate.t, true));

    // 3. Find the time in that range at which the prediction fits best. Setpoints that fit better may be still to come.
    const t = clocks.match(estimate, q, prediction);
    const row = prediction.row(prediction.stepAt(t));
    for (let i = 0; i < q.length; i++) mismatch[i] = q[i] - prediction.expected(prediction.stepAt(t), i);
    const fits = !sensitivity.matters(mismatch);
    if (!fits && this.mayFitLater(estimate, known) && this.expectsSetpoints(now, waited)) return false;
    const timedBy = clocks.testStamp(estimate, q, mismatch);
    if (timedBy === 'stamp') return this.passUnpaired(sample, estimate.stamped as number, false);

    // 4. Notice lost setpoints. A machine that leaves its position just as the next target is due has had that target.
    const next = interpolator.after(t);
    const rejoining = this.rejoin.update(t, row.bounded ? sensitivity.largest(mismatch) : undefined);
    const left = timedBy === 'arrival' && !rejoining && this.hold.hasLeft(row, q, mismatch, fits);
    if (left && !(next?.join === 'step' && next.t <= estimate.t + STEP)) {
      if (!next && waited < SPARSE) return false;
      this.outdated = row.knot;
      return this.passUnpaired(sample, estimate.t, true);
    }

    // 5. Hand it on. On the way to a target the twin may be slower than the prediction, so it gets the later time's steps.
    clocks.correct(estimate, t, fits, row.bounded);
    uncertainty.bounded = row.bounded && timedBy === 'arrival' && !rejoining;
    this.assess(sample, estimate, t, fits);
    const seeking = prediction.row(prediction.stepAt(estimate.t)).seeking;
    uncertainty.lead = clocks.leadAt(estimate, t);
    this.passPaired(sample, t - uncertainty.lead, reported, prediction.take(seeking ? Math.max(t, estimate.t) : t));
    interpolator.forget((estimate.stamped ?? t) - RUN_UP);
    return true;
  }

  /** Hands on a sample of a machine that is not enabled. It may move anywhere. */
  passDisabled(sample: TimedSample): void {
    const { t } = this.clocks.estimate(sample, this.feedback.timing as ReorderBuffer, this.setpoints.timing);
    this.interpolator.forget(t - RUN_UP);
    this.prediction.stop();
    this.uncertainty.bounded = false;
    this.pass(sample, t, this.unwrapper.unwrap(sample.q, this.previous?.q, false), undefined, true);
  }

  /** Takes the first sample of a machine that is enabled again. Only setpoints of the last `seconds` still hold. */
  resume(sample: TimedSample, seconds: number): void {
    const { t } = this.clocks.estimate(sample, this.feedback.timing as ReorderBuffer, this.setpoints.timing);
    this.interpolator.cancelBefore(t - seconds);
    this.prediction.stop();
    this.rejoin.begin();
    this.unpairedSince = this.rest = undefined;
  }

  private expectsSetpoints(now: number, waited: number): boolean {
    const { period, lastArrival, waitingSince, timing } = this.setpoints;
    const { last } = this.interpolator;
    const inFlight = IN_FLIGHT + (timing ? timing.jitter.value + timing.timeError : 0);
    if (waited >= LONGEST_WAIT) return false;
    if (waitingSince < Infinity || waited < inFlight) return true;
    if (!last || this.machine.mqtt.setpoint.between === 'hold') return false;
    const due = Number.isNaN(period) ? SPARSE : last.join === 'step' && period > SPARSE ? 0 : 2.5 * period + inFlight;
    return now - lastArrival < (last.moving ? Math.max(STALL, due) : due);
  }

  /** True if part of the range has no setpoints yet. Only a mismatch of many drives is worth a long wait for them. */
  private mayFitLater({ t, latest }: TimeEstimate, known: number): boolean {
    const until = this.sensitivity.isWidespread(this.uncertainty.mismatch) ? latest : Math.min(latest, t + IN_FLIGHT);
    return until > known + STEP && t <= known;
  }

  /** Fills in the uncertainty of a sample that was matched at time `t`. */
  private assess({ arrived }: TimedSample, { earliest }: TimeEstimate, t: number, fits: boolean): void {
    const { prediction, uncertainty, setpoints, feedback } = this;
    const { clock, unevenness, disturbedAt = 0 } = setpoints.timing ?? {};
    const step = prediction.stepAt(t);
    const { error, leeway, jolt, velocity } = prediction.row(step);
    const calmFor = arrived - Math.max(disturbedAt, feedback.timing?.disturbedAt ?? 0);
    const even = clock && unevenness && unevenness.value < EVEN;
    uncertainty.setpointTiming = even ? 'even' : clock || arrived - disturbedAt >= RESETTLING ? 'uneven' : 'unknown';
    uncertainty.unsettled =
      (!this.clocks.shared && calmFor < RESETTLING) || prediction.stepAt(earliest) < prediction.first;
    const telling = uncertainty.bounded && (fits || !uncertainty.unsettled);
    if (telling && this.smoothFor < SMOOTH_PROOF && this.sensitivity.matters(leeway)) {
      this.smoothFor = fits ? this.smoothFor + clamp(t - (this.previous?.t ?? 0), 0, SMOOTH_PROOF / 10) : 0;
      this.leewayUsed = this.smoothFor < SMOOTH_PROOF && (this.leewayUsed || !fits);
    }
    const coming = prediction.row(step + JOLT_AHEAD / STEP).jolt;
    for (let i = 0; i < error.length; i++) {
      const scan = Math.abs(velocity[i]) * (setpoints.scanTime + feedback.scanTime);
      // Uneven timing puts jolts into the setpoints that the machine never had.
      // A slow drive strays from its usual lag in any quick move, so for a fitted one the timing itself sets a bound.
      const most = this.machine.baseline ? 2 * (unevenness?.value ?? 0) * Math.abs(velocity[i]) : Infinity;
      const jolted = even ? 0 : Math.min(most, Math.max(jolt[i], coming[i]));
      // A learnt baseline has measured the sensor's errors along with all others.
      const sensor = this.machine.baseline ? 0 : sensorErrorOf(this.machine.drives[i]);
      uncertainty.position[i] = error[i] + scan + jolted + sensor + (this.smoothFor < SMOOTH_PROOF ? leeway[i] : 0);
    }
  }

  /** Hands a sample on with its setpoints, but without its feedback if a drive that should have moved is silent. */
  private passPaired(sample: TimedSample, t: number, q: Float64Array, setpoint: AlignedSample['setpoint']): true {
    const { uncertainty, prediction } = this;
    const drive = this.silent.find(sample.stale ?? [], prediction.row(prediction.stepAt(t)), uncertainty.mismatch);
    if (drive === undefined) {
      this.unpairedSince = this.rest = undefined;
      this.pass(sample, t, q, setpoint);
      return true;
    }
    this.unpairedSince ??= t;
    this.sink.gap({ reason: 'silentDrive', from: this.unpairedSince, to: t, drive });
    this.sink.sample({ t: Math.max(0, t), setpoint, uncertainty });
    return true;
  }

  /** Hands a sample on without setpoints. If they are `missing`, the place where the machine comes to rest stands in. */
  private passUnpaired(sample: TimedSample, t: number, missing: boolean): true {
    const { interpolator, rest } = this;
    const q = this.unwrapper.unwrap(sample.q, this.previous?.q, false);
    this.prediction.stop();
    this.uncertainty.bounded = false;
    this.pass(sample, t, q, undefined);
    // A log without setpoints says nothing about when the machine should have rested.
    if (!missing || (this.feedback.timing?.logged && !interpolator.last)) return true;
    this.unpairedSince ??= t;
    const from = this.unpairedSince;
    const next = interpolator.after(t);
    const overdue = interpolator.before(t) ? !next || next.t - from > SPARSE / 2 : t - from > JOINING;
    if (overdue) this.sink.gap({ reason: 'noSetpoints', from, to: t });
    if (!rest || this.sensitivity.matters(q.map((value, i) => value - rest.q[i]))) this.rest = { since: t, q };
    else if (t - rest.since >= SPARSE && !next) interpolator.holdAt(t, this.lessOffsets(q));
    return true;
  }

  private pass(
    { effort }: TimedSample,
    t: number,
    q: Float64Array,
    setpoint: AlignedSample['setpoint'],
    disabled = false,
  ): void {
    const { configuration, machine } = this;
    const { levers, radius } = machine.mechanism;
    const moved = (at: number, i: number): number => Math.abs(q[i] - machine.drives[i].offset - at) * levers[i];
    if (configuration.drives.some((at, i) => moved(at, i) > SAME_POSE * radius))
      configuration.setDrives(this.lessOffsets(q));
    this.previous = { t, q };
    this.sink.sample({ t: Math.max(0, t), setpoint, feedback: { q, effort }, uncertainty: this.uncertainty, disabled });
  }

  private lessOffsets(q: Float64Array): Float64Array {
    const corrected = q.slice();
    for (let i = 0; i < q.length; i++) corrected[i] -= this.machine.drives[i].offset;
    return corrected;
  }
}
