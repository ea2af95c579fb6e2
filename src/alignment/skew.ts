import { clamp } from '../geometry/vector.ts';
import type { Machine } from '../machine/machine.ts';
import { LONGEST_BACKLOG, SHARED_WITHIN } from './clock.ts';
import type { Course } from './course.ts';
import type { Lane } from './lane.ts';
import { type Anchor, type Point, SPARSE } from './point.ts';

/** Seconds by which, with no shared clock, one stream's way to us may be longer than the other's. */
const ASYMMETRY = 0.06;
/** Seconds within which stamps and arrivals agree on any ordinary network. */
const AGREED = 0.008;
/** Seconds from a sparse target's stamp until the drives have it. */
const DELIVERY = 0.03;
/** The fastest that two clocks drift apart, in seconds per second. */
const DRIFT = 5e-4;
/** In metres: errors below this are noise, and do not pull a match their way. */
const NOISE = 2e-5;
/** What a second away from the guess costs: just enough to decide between equal fits, as at rest. */
const RELUCTANCE = 0.02;
/** The share of each good match that goes into the next guess. */
const LEARNING = 0.1;

/** The times, on the setpoints' axis, at which a feedback sample may have been taken. */
export interface Window {
  low: number;
  guess: number;
  high: number;
  /** Its time by its stamp, if that is well before the window and has not been proven wrong. */
  stamped?: number;
}

/** What puts a point on the setpoints' axis if one clock stamps both. NaN without stamps. */
function stampedSkew({ anchor }: Point, { clock }: Lane): number {
  return anchor && clock ? clock.timeOf(anchor.stamp) - anchor.t : Number.NaN;
}

/** How long a lane's messages are on their way, if its clock looks like ours. */
function transitOf({ transit }: Lane): number {
  return transit.value > 0 && transit.value <= SHARED_WITHIN ? transit.value : 0;
}

/** Around what the arrivals say. A backlog that lasts is no reason to search ever further. */
function separateRange(least: number, most: number, steady: number, feedback: Lane, setpoints: Lane): [number, number] {
  const margin = ASYMMETRY + feedback.spread + setpoints.spread;
  return [
    Math.max(least - transitOf(feedback), steady - SHARED_WITHIN) - margin,
    Math.min(most + transitOf(setpoints), steady + SHARED_WITHIN) + margin,
  ];
}

/**
 * Lines feedback up with the setpoints. Stamps say one thing and arrivals another; where they differ, either a clock
 * is off or the network is slow, and the motion itself decides. Where they agree, a late machine stays late.
 */
export class Skew {
  /** False if lateness that all drives share cannot be told from the network's. */
  shared = true;
  /** Seconds of such lateness that the last window would hide. */
  forgiven = 0;
  private readonly machine: Machine;
  private learned = Number.NaN;
  /** Whether the motion has shown the present clocks to be one. */
  private proven?: boolean;
  private drift = 0;
  private driftAt = 0;
  private basis: [Anchor | Lane | undefined, Anchor | undefined] = [undefined, undefined];

  constructor(machine: Machine) {
    this.machine = machine;
  }

  window(point: Point, feedback: Lane, setpoints?: Lane): Window {
    const { clocks } = this.machine.mqtt;
    const steady = (feedback.clock?.floor.value ?? 0) - (setpoints?.clock?.floor.value ?? 0);
    if (!setpoints) return { low: point.t + steady, guess: point.t + steady, high: point.t + steady };
    const lately = (feedback.clock?.floorNow.value ?? 0) - (setpoints.clock?.floorNow.value ?? 0);
    const basis = setpoints.clock?.anchor ?? setpoints;
    const fresh = basis !== this.basis[0] || point.anchor !== this.basis[1];
    const drifted = DRIFT * Math.max(0, point.arrived - this.driftAt);
    this.drift = fresh ? clamp(steady, -SPARSE, SPARSE) : this.drift + clamp(steady - this.drift, -drifted, drifted);
    this.driftAt = point.arrived;
    const stated = stampedSkew(point, setpoints);
    const wasShared = this.shared;
    if (fresh) this.proven = undefined;
    // Clocks that began as one stay so through any backlog, until they have had the time to drift apart.
    const undrifted = clocks === 'shared' || Math.abs(this.drift) <= SHARED_WITHIN;
    const one = this.proven === true || (basis === point.anchor && undrifted);
    this.shared = clocks !== 'separate' && (one || Math.abs(steady - stated) <= SHARED_WITHIN);
    const [least, most] = [Math.min(steady, lately), Math.max(steady, lately)];
    const [earliest, high] = this.shared
      ? this.sharedRange(least, most, stated)
      : separateRange(least, most, steady, feedback, setpoints);
    const low = earliest - this.reaction(setpoints);
    this.forgiven = steady - low;
    if (fresh || this.shared !== wasShared) {
      this.basis = [basis, point.anchor];
      // The earlier guess costs no waiting, and leaves the twin free to go on to the later one.
      this.learned = this.shared ? (steady > stated - DELIVERY ? stated : steady) : steady - transitOf(feedback);
    }
    this.learned = clamp(this.learned, low, high);
    const open =
      !this.shared && !clocks && this.proven === undefined && steady > stated && steady - stated < LONGEST_BACKLOG;
    return {
      low: point.t + low,
      guess: point.t + this.learned,
      high: point.t + high,
      stamped: open ? point.t + stated : undefined,
    };
  }

  prove(shared: boolean): void {
    this.proven = shared;
  }

  /**
   * The time in the window at which the course is nearest to `q`. The roots let most drives outvote a faulty one, so
   * that a fault is not explained away as timing.
   */
  match({ low, guess, high }: Window, q: Float64Array, course: Course): number {
    const { levers } = this.machine.mechanism;
    const middle = course.stepAt(guess);
    const from = Math.ceil(Math.max(course.stepAt(low), course.first) - middle);
    const to = Math.floor(Math.min(course.stepAt(high), course.last) - middle);
    if (from >= to) return guess;
    let best = guess;
    let least = Infinity;
    for (let shift = from; shift <= to; shift++) {
      const t = course.timeOf(middle + shift);
      let cost = RELUCTANCE * Math.abs(t - guess);
      for (let i = 0; i < q.length && cost < least; i++) {
        cost += Math.sqrt(NOISE + Math.abs(q[i] - course.expected(middle + shift, i)) * levers[i]) - Math.sqrt(NOISE);
      }
      if (cost < least) [least, best] = [cost, t];
    }
    return best;
  }

  /** Takes a match at which the machine fitted. */
  learn({ guess }: Window, matched: number): void {
    this.learned += LEARNING * (matched - guess);
  }

  /** From what the stamps say to what the arrivals say; and a little beyond, if they differ by more than jitter. */
  private sharedRange(least: number, most: number, stated: number): [number, number] {
    const reach = this.machine.mqtt.clocks ? 0 : SHARED_WITHIN + ASYMMETRY;
    const beyond = (skew: number): number => clamp(skew + clamp(2 * (skew - AGREED), 0, ASYMMETRY), 0, reach);
    return [stated - beyond(stated - least), stated + beyond(most - stated)];
  }

  /** Seconds by which drives may trail the curve through the setpoints: they cannot head for one before they have it. */
  private reaction({ period, unevenness, logged }: Lane): number {
    if (logged) return 0;
    const streamed = period.value < SPARSE && this.machine.mqtt.setpoint.between !== 'hold';
    return streamed ? period.value + Math.min(period.value / 5 + unevenness.value, DELIVERY) : DELIVERY;
  }
}
