import { latenessOf } from '../drives/response.ts';
import { clamp } from '../geometry/vector.ts';
import type { Machine } from '../machine/machine.ts';
import type { Interpolated, SetpointInterpolator } from './interpolator.ts';
import type { PoseSensitivity } from './pose-sensitivity.ts';
import type { DrivePrediction } from './prediction.ts';
import type { ReorderBuffer } from './reorder-buffer.ts';
import { LONGEST_BACKLOG, SHARED_WITHIN } from './sender-clock.ts';
import { type Epoch, SPARSE, type TimedSample, type TimeEstimate } from './timed-sample.ts';
import { WeightedMatch } from './weighted-match.ts';

/** Seconds by which one stream may take longer to reach us than the other: a few scans of a PLC gateway. */
const ASYMMETRY = 0.06;
/** Seconds within which stamps and arrivals agree on any ordinary network. */
const AGREED = 0.008;
/** Seconds from the stamp of a lone target until the drives have it: a broker, and one scan of a PLC. */
const DELIVERY = 0.03;
/** The fastest that two clocks drift apart, in seconds per second. NTP slews a clock by at most this. */
const MOST_DRIFT = 5e-4;
/** In metres: errors below this are an encoder's noise, and do not pull a match their way. */
const NOISE = 2e-5;
/** What a second away from the estimate costs in a match: just enough to decide between equal fits, as at rest. */
const PRIOR_WEIGHT = 0.02;
/** The share of each good match that goes into the estimate, which then averages the jitter of ten samples. */
const GAIN = 0.1;
/** The motion decides between two times only if it fits one this many times better, which noise does not bring about. */
const DECISIVE = 5;

/** How long a topic's messages are on their way, if its clock looks like ours. */
const transitOf = ({ transit: { value } }: ReorderBuffer): number => (value > 0 && value <= SHARED_WITHIN ? value : 0);

/**
 * Estimates the offset from the feedback's clock to the setpoints', and follows it as it drifts. The stamps give one
 * offset and the arrivals another. Where they differ, either a clock is off or the network is slow, and the motion
 * decides within that range. Where they agree the range is narrow, so a machine that is late stays late.
 */
export class ClockEstimator {
  /** False if lateness that all drives share cannot be told from the network's. */
  shared = true;
  /** Seconds of such lateness that the last estimate would hide. */
  hiddenDelay = 0;
  private offset = Number.NaN;
  /** Whether the motion has shown the present clocks to be one. */
  private proven?: boolean;
  /** How much of the offset by arrival can be drift, and when that was worked out. */
  private drift = { offset: 0, at: 0 };
  /** The two clocks that the estimate is for. */
  private clocks: [(Epoch | ReorderBuffer)?, Epoch?] = [];
  private readonly byStamp: Interpolated;
  /** Only for a fitted machine. */
  private readonly weighted?: WeightedMatch;
  /** Seconds by which a match may go beyond what the clocks explain. Without a baseline, the comparison of poses allows for that. */
  private readonly slack: number;
  /** Seconds by which the times of the two streams may be wrong, where they come from the arrivals. */
  private timeError = 0;

  constructor(
    private readonly machine: Machine,
    private readonly setpoints: SetpointInterpolator,
    private readonly sensitivity: PoseSensitivity,
  ) {
    const { drives } = machine.home;
    this.byStamp = { q: drives.slice(), error: drives.slice(), leeway: drives.slice() };
    this.slack = machine.baseline ? machine.tolerances.timing : 0;
    this.weighted = machine.baseline && new WeightedMatch(machine, machine.baseline);
  }

  estimate({ t, arrived, epoch }: TimedSample, feedback: ReorderBuffer, setpoints?: ReorderBuffer): TimeEstimate {
    const { clocks } = this.machine.mqtt;
    const byArrival = (feedback.clock?.delay.value ?? 0) - (setpoints?.clock?.delay.value ?? 0);
    if (!setpoints) return { t: t + byArrival, earliest: t + byArrival, latest: t + byArrival };
    const byStamp = epoch && setpoints.clock ? setpoints.clock.timeOf(epoch.stamp) - epoch.t : Number.NaN;
    const theirs = setpoints.clock?.epoch ?? setpoints;
    const changed = theirs !== this.clocks[0] || epoch !== this.clocks[1];
    if (changed) [this.clocks, this.proven] = [[theirs, epoch], undefined];

    // Clocks that began as one stay so through any backlog, until they have had the time to drift apart.
    const { drift, shared: wasShared } = this;
    const most = MOST_DRIFT * Math.max(0, arrived - drift.at);
    drift.offset = changed
      ? clamp(byArrival, -SPARSE, SPARSE)
      : clamp(byArrival, drift.offset - most, drift.offset + most);
    drift.at = arrived;
    const one = this.proven || (theirs === epoch && (clocks === 'shared' || Math.abs(drift.offset) <= SHARED_WITHIN));
    this.shared = clocks !== 'separate' && (one || Math.abs(byArrival - byStamp) <= SHARED_WITHIN);

    this.timeError = feedback.timeError + setpoints.timeError;
    const [least, greatest] = this.range(byArrival, byStamp, feedback, setpoints);
    this.hiddenDelay = byArrival - least;
    const [low, high] = [least - this.slack, greatest + this.slack];
    // It starts from the earlier of the two offsets, which needs no waiting and leaves the twin free to go on.
    const first = this.shared
      ? byArrival > byStamp - DELIVERY
        ? byStamp
        : byArrival
      : byArrival - transitOf(feedback);
    const anew = changed || this.shared !== wasShared;
    if (anew) this.weighted?.reset();
    this.offset = clamp(anew ? first : this.offset, low, high);
    const backlog = byArrival - byStamp;
    const open = !this.shared && !clocks && this.proven === undefined && backlog > 0 && backlog < LONGEST_BACKLOG;
    return { t: t + this.offset, earliest: t + low, latest: t + high, stamped: open ? t + byStamp : undefined };
  }

  /**
   * The time in the range at which the prediction is nearest to `q`. The cost is a sum of square roots, so that most
   * drives outvote a faulty one, and a fault is not explained away as timing.
   */
  match(estimate: TimeEstimate, q: Float64Array, prediction: DrivePrediction): number {
    if (this.weighted) return this.weighted.match(estimate, q, prediction, this.timeError);
    const { t, earliest, latest } = estimate;
    const { levers } = this.machine.mechanism;
    const middle = prediction.stepAt(t);
    const from = Math.ceil(Math.max(prediction.stepAt(earliest), prediction.first) - middle);
    const to = Math.floor(Math.min(prediction.stepAt(latest), prediction.last) - middle);
    let [best, least] = [t, Infinity];
    for (let shift = from; from < to && shift <= to; shift++) {
      const tried = prediction.timeOf(middle + shift);
      let cost = PRIOR_WEIGHT * Math.abs(tried - t);
      for (let i = 0; i < q.length && cost < least; i++) {
        const error = Math.abs(q[i] - prediction.expected(middle + shift, i)) * levers[i];
        cost += Math.sqrt(NOISE + error) - Math.sqrt(NOISE);
      }
      if (cost < least) [least, best] = [cost, tried];
    }
    return best;
  }

  /** The seconds by which a match lies beyond what the clocks explain. They do not change the time that is reported. */
  leadAt({ earliest, latest }: TimeEstimate, matched: number): number {
    return this.slack > 0 ? matched - clamp(matched, earliest + this.slack, latest - this.slack) : 0;
  }

  /** Takes the time of the last match. `fits` says that the mismatch there is small, and `bounded` that the prediction is valid. */
  correct(estimate: TimeEstimate, matched: number, fits: boolean, bounded: boolean): void {
    // A weighted match gives a faulty drive little weight, so the offset can still be tracked during a fault.
    if (this.weighted) this.offset += bounded ? this.weighted.correct(matched) : 0;
    else if (fits) this.offset += GAIN * (matched - estimate.t);
  }

  /**
   * Feedback whose stamps are seconds old is either slow to arrive or has a clock that is behind. This tests which of
   * the two times fits the motion. `mismatch` is that of `q` by its arrival. The result is `undecided` if the stamp
   * may be right but there is no motion yet to prove it.
   */
  testStamp({ stamped }: TimeEstimate, q: Float64Array, mismatch: Float64Array): 'stamp' | 'undecided' | 'arrival' {
    const { setpoints, sensitivity, byStamp } = this;
    if (stamped === undefined) return 'arrival';
    const t = stamped - Math.max(...this.machine.drives.map(latenessOf));
    const doubted = sensitivity.matters(mismatch) && sensitivity.drivesIn(mismatch) > 1;
    if (!setpoints.before(t)) return doubted ? 'undecided' : 'arrival';
    setpoints.read(t, byStamp);
    const other = q.map((value, i) => value - byStamp.q[i]);
    const ratio = sensitivity.largest(other) / sensitivity.largest(mismatch);
    if (!setpoints.after(t)?.moving) return doubted && ratio < 1 / DECISIVE ? 'undecided' : 'arrival';
    if (doubted && ratio < 1 / DECISIVE) this.proven = true;
    if (ratio > DECISIVE && sensitivity.matters(other)) this.proven = false;
    return this.proven ? 'stamp' : 'arrival';
  }

  /** The least and the greatest offset that the clocks and the network can explain. */
  private range(byArrival: number, byStamp: number, feedback: ReorderBuffer, setpoints: ReorderBuffer): number[] {
    const { clocks, setpoint } = this.machine.mqtt;
    const lately = (feedback.clock?.delayNow.value ?? 0) - (setpoints.clock?.delayNow.value ?? 0);
    const [least, most] = [Math.min(byArrival, lately), Math.max(byArrival, lately)];
    // Drives cannot head for a setpoint before they have it, so they may trail the curve by a period and a little.
    const period = setpoints.period.value;
    const streamed = period < SPARSE && setpoint.between !== 'hold';
    const trail = streamed ? period + Math.min(period / 5 + setpoints.unevenness.value, DELIVERY) : DELIVERY;
    const reaction = setpoints.logged ? 0 : trail;
    if (this.shared) {
      // From the offset by stamp to that by arrival, and a little beyond it if they differ by more than jitter.
      const reach = clocks ? 0 : SHARED_WITHIN + ASYMMETRY;
      const beyond = (apart: number): number => clamp(apart + clamp(2 * (apart - AGREED), 0, ASYMMETRY), 0, reach);
      return [byStamp - beyond(byStamp - least) - reaction, byStamp + beyond(most - byStamp)];
    }
    // Around the offset by arrival. The range is capped, so that a lasting backlog does not widen it for ever.
    const margin = ASYMMETRY + this.timeError;
    return [
      Math.max(least - transitOf(feedback), byArrival - SHARED_WITHIN) - margin - reaction,
      Math.min(most + transitOf(setpoints), byArrival + SHARED_WITHIN) + margin,
    ];
  }
}
