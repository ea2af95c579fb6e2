import type { Machine } from '../machine/machine.ts';
import { STEP } from '../records/fidelity.ts';
import { COURSE_STEPS, Course } from './course.ts';
import type { Gaps } from './gaps.ts';
import type { Lane } from './lane.ts';
import { Misfit } from './misfit.ts';
import { type Checker, Pilot, type Timing } from './pilot.ts';
import { type Point, SPARSE } from './point.ts';
import { SecondOpinion } from './second-opinion.ts';
import { Skew, type Window } from './skew.ts';
import type { Stream } from './stream.ts';
import { type Knot, Track } from './track.ts';
import { Turns } from './turns.ts';

/** Seconds for which feedback waits: for a setpoint that may be on its way; for a stream that stalls; and at most. */
const IN_FLIGHT = 0.015;
const STALL = 0.5;
const LONGEST_WAIT = 2;
/** Seconds for which a machine must stand still before the twin is put where it stands. */
const REST = 0.25;
/** Seconds for which a machine may move before its first setpoint is missed. */
const JOINING = 1;
/** Seconds. The course is not worked through a longer silence of the feedback, but begun again this long before its end. */
const LONGEST_STRIDE = COURSE_STEPS * STEP - 1.5;
const RUN_UP = 1;
/** Seconds for which times that rest on arrivals are not trusted after a stall, a pause or a step. */
const SHAKEN = 0.5;
/** Seconds of their last motion by which drives may overrun setpoints that stop dead. */
const OVERRUN = 0.03;
/** Seconds by which evenly sent stamps may differ from even. */
const EVEN = 3e-4;

function timingOf(setpoints: Lane | undefined, now: number): Timing {
  if (!setpoints?.clock) return now - (setpoints?.movedAt ?? 0) < SHAKEN ? 'unknown' : 'uneven';
  return setpoints.unevenness.value < EVEN ? 'even' : 'uneven';
}

/** Holds each feedback sample against the setpoints of its own time, or decides that there are none. */
export class Follower {
  /** The samples that it has checked, and those of them that had setpoints to be held against. */
  readonly counts = { checked: 0, covered: 0 };
  readonly skew: Skew;
  readonly pilot: Pilot;
  private readonly machine: Machine;
  private readonly check: Checker;
  private readonly gaps: Gaps;
  private readonly setpoints: Stream;
  private readonly feedback: Stream;
  private readonly track: Track;
  private readonly course: Course;
  private readonly misfit: Misfit;
  private readonly secondOpinion: SecondOpinion;
  private readonly turns: Record<'setpoint' | 'feedback', Turns>;
  /** Per drive: the error now, the least since the setpoints fell silent, and what it has grown by since. */
  private readonly errors: Float64Array;
  private readonly least: Float64Array;
  private readonly growth: Float64Array;
  private reported?: Float64Array;
  private lastTime = 0;
  private rest?: { since: number; q: Float64Array };
  /** The last setpoint, if the machine has plainly had others since; and since when it has been without. */
  private outdated?: Knot;
  private blindSince = Number.NaN;

  constructor(machine: Machine, check: Checker, gaps: Gaps, streams: Record<'setpoint' | 'feedback', Stream>) {
    const n = machine.drives.length;
    this.machine = machine;
    this.check = check;
    this.gaps = gaps;
    this.setpoints = streams.setpoint;
    this.feedback = streams.feedback;
    this.skew = new Skew(machine);
    this.track = new Track(machine);
    this.course = new Course(machine, this.track);
    this.misfit = new Misfit(machine, check.monitor.frame);
    this.secondOpinion = new SecondOpinion(machine, this.track, this.misfit);
    this.pilot = new Pilot(machine, check, this.course, this.misfit);
    this.turns = {
      setpoint: new Turns(machine, machine.mqtt.setpoint),
      feedback: new Turns(machine, machine.mqtt.feedback),
    };
    [this.errors, this.least, this.growth] = [new Float64Array(n), new Float64Array(n), new Float64Array(n)];
  }

  /** `longest` is the longest interval that is still part of a stream. */
  addSetpoint(point: Point, longest: number): Knot {
    const { track, course } = this;
    const { last } = track;
    const q = this.turns.setpoint.unwrap(point.q, last?.q, !last || point.t - last.t > SPARSE);
    point.q = q;
    const knot = track.add(point, this.setpoints.period, longest);
    const from = last && (knot.join === 'curve' || knot.join === 'hole') ? last.t : knot.t;
    const late = course.running && from < course.timeOf(course.last);
    if (late && (knot.join === 'break' || q.some((value, i) => value !== last?.q[i]))) {
      course.rewind(from);
      this.pilot.rewind();
    }
    return knot;
  }

  /**
   * Checks a feedback sample, unless it should wait for setpoints: then it returns false. `afterGap` says that the
   * feedback before it is missing. At the end of the run, `now` is infinite.
   */
  follow(point: Point, now: number, afterGap: boolean): boolean {
    const lane = this.feedback.timing as Lane;
    const { course, track } = this;
    const window = this.skew.window(point, lane, this.setpoints.timing);
    const { guess } = window;
    const waited = now - point.arrived;
    const known = now === Infinity ? (track.last?.t ?? -Infinity) : track.settledUntil();
    // The twin goes up to a step beyond the sample, and must have setpoints for that too.
    const silent = guess + (now === Infinity ? -1e-6 : 1.01 * STEP) > known;
    if (silent && this.expectsSetpoints(now, waited)) return false;
    const cutShort = silent && now === Infinity && (track.last?.moving || this.setpoints.period < SPARSE);
    const knot = track.before(guess);
    // What was sent during an outage is unknown, so a course that has met new setpoints since may have missed others.
    if (afterGap && course.running && knot !== track.before(this.lastTime) && !knot?.moving) this.stop();
    if (cutShort || !knot || knot === this.outdated) return this.followBlind(point, guess, lane, cutShort);
    return this.followCourse(point, window, knot, { now, known, silent });
  }

  /** Setpoints are `known` up to that time, and `silent` if the sample is beyond it. */
  private followCourse(
    point: Point,
    window: Window,
    knot: Knot,
    state: { now: number; known: number; silent: boolean },
  ): boolean {
    const { course, track } = this;
    const { now, known, silent } = state;
    const { guess } = window;
    const lane = this.feedback.timing as Lane;
    const waited = now - point.arrived;
    const near = course.running ? course.row(course.stepAt(guess)).expected : knot.q;
    const q = this.turns.feedback.unwrap(point.q, near, !course.running && !(this.setpoints.period < SPARSE));
    const corrected = this.corrected(q);
    this.prepare(guess, corrected);
    course.extend(silent ? window.high : Math.min(window.high, known - 1.01 * STEP));
    const t = this.skew.match(window, corrected, course);
    for (let i = 0; i < q.length; i++) this.errors[i] = corrected[i] - course.expected(course.stepAt(t), i);
    const fits = !this.misfit.matters(this.errors);
    if (!fits && this.mayFitLater(window, known, now, waited)) return false;
    const opinion =
      window.stamped === undefined ? undefined : this.secondOpinion.on(corrected, this.errors, window.stamped);
    if (opinion === 'shared' || opinion === 'separate') this.skew.prove(opinion === 'shared');
    if (opinion === 'shared') {
      this.stop();
      return this.follow(point, now, false);
    }
    const next = track.after(t);
    // A machine that leaves its hold just as the next setpoint is due has had that setpoint.
    if (
      opinion !== 'undecided' &&
      this.hasLeftHold(t, corrected) &&
      !(next?.join === 'step' && next.t <= guess + STEP)
    ) {
      if (!next && waited < SPARSE) return false;
      this.outdated = course.row(course.stepAt(t)).knot;
      this.stop();
      return this.followBlind(point, guess, lane, false);
    }
    if (fits) this.skew.learn(window, t);
    // On the way to a target, only the twin can show whether the course that was matched can be kept at all.
    const reach = course.row(course.stepAt(guess)).chasing ? Math.max(t, guess) : t;
    this.pilot.advance(reach, timingOf(this.setpoints.timing, point.arrived));
    track.forget((window.stamped ?? t) - RUN_UP);
    this.compare(point, q, t, opinion !== 'undecided' && !this.mayBeMistimed(point, window, lane, fits));
    return true;
  }

  private expectsSetpoints(now: number, waited: number): boolean {
    const { period, lastArrival, waitingSince, timing } = this.setpoints;
    const { last } = this.track;
    if (waited >= LONGEST_WAIT) return false;
    if (waitingSince < Infinity) return true;
    const inFlight = IN_FLIGHT + (timing ? timing.jitter.value + timing.spread : 0);
    if (waited < inFlight) return true;
    if (!last || this.machine.mqtt.setpoint.between === 'hold') return false;
    const due = Number.isNaN(period) ? SPARSE : last.join === 'step' && period > SPARSE ? 0 : 2.5 * period + inFlight;
    return now - lastArrival < (last.moving ? Math.max(STALL, due) : due);
  }

  /** A misfit of many drives may be one of timing, and the setpoints that fit may be still to come. */
  private mayFitLater({ guess, high }: Window, known: number, now: number, waited: number): boolean {
    const until = this.misfit.isWidespread(this.errors) ? high : Math.min(high, guess + IN_FLIGHT);
    return until > known + STEP && guess <= known && this.expectsSetpoints(now, waited);
  }

  /** True if the instant that fits may lie before the course, or outside a window whose grounds have just shifted. */
  private mayBeMistimed({ arrived }: Point, { low }: Window, lane: Lane, fits: boolean): boolean {
    const movedAt = Math.max(lane.movedAt, this.setpoints.timing?.movedAt ?? -Infinity);
    if (this.misfit.largest(this.errors) < this.pilot.outrun) return true;
    const shaken = this.pilot.outrun > 0 || (!this.skew.shared && arrived - movedAt < SHAKEN);
    if (!shaken && this.course.stepAt(low) >= this.course.first) return false;
    // Bad timing does not single out one drive. It can also make a course that the twin cannot follow.
    return fits ? this.misfit.matters(this.pilot.trailing()) : this.misfit.drivesIn(this.errors) > 1;
  }

  /** Has the course reach time `t`, beginning it anew where it must. */
  private prepare(t: number, reported: Float64Array): void {
    const { course, track } = this;
    if (course.running && t - course.timeOf(course.last) > LONGEST_STRIDE) {
      this.stop();
      const from = Math.max(t - RUN_UP - course.memory, t - LONGEST_STRIDE);
      const knot = track.before(from);
      if (knot && knot !== this.outdated) course.start(from, knot.q);
    }
    if (course.running && course.extend(t)) return;
    this.stop();
    course.start(t, reported);
  }

  private stop(): void {
    this.course.stop();
    this.check.stop();
  }

  /** True if the setpoints are silent and the machine goes off as if it had new ones. */
  private hasLeftHold(t: number, q: Float64Array): boolean {
    const { errors, least, growth, misfit } = this;
    const row = this.course.row(this.course.stepAt(t));
    const { sure, setpoint, knot } = row;
    const held = row.held && this.pilot.outrun === 0;
    for (let i = 0; i < q.length; i++) {
      const off = Math.min(Math.abs(errors[i]), Math.abs(q[i] - setpoint[i]));
      least[i] = held ? Math.min(least[i], off) : Math.abs(errors[i]);
      const overrun = sure ? 0 : (OVERRUN * (knot?.speed ?? 0)) / this.machine.mechanism.levers[i];
      growth[i] = Math.sign(errors[i]) * Math.max(0, off - least[i] - overrun);
    }
    return held && misfit.matters(growth) && (misfit.isWidespread(growth) || (!sure && knot?.moving === true));
  }

  private compare(point: Point, q: Float64Array, t: number, covered: boolean): void {
    const { course, machine, errors, pilot, check } = this;
    const limit = machine.tolerances.position.warn / 4;
    const mute = point.stale?.find((i) => Math.abs(errors[i]) * machine.mechanism.levers[i] > limit);
    if (mute !== undefined) {
      if (Number.isNaN(this.blindSince)) this.blindSince = t;
      this.gaps.raise('silentDrive', this.blindSince, t, mute);
      check.monitor.advance(Math.max(0, t), 0);
      return;
    }
    this.blindSince = Number.NaN;
    this.rest = undefined;
    this.counts.covered += Number(check.time >= 0);
    if (covered && course.row(course.stepAt(t)).sure)
      pilot.allow(t, errors, this.setpoints.smear + this.feedback.smear);
    else check.excuse(t + 1e-6);
    this.observe(t, q, point);
  }

  /** With no setpoints, only limits are checked, until the machine rests and the twin can be put beside it. */
  private followBlind(point: Point, t: number, lane: Lane, ending: boolean): true {
    const { track } = this;
    const q = this.turns.feedback.unwrap(point.q, this.reported, false);
    this.stop();
    this.observe(t, q, point);
    // A log without setpoints says nothing about when the machine should have rested.
    if (ending || (lane.logged && !track.last)) return true;
    if (Number.isNaN(this.blindSince)) this.blindSince = t;
    const next = track.after(t);
    const missed = track.before(t) ? !next || next.t - this.blindSince > SPARSE / 2 : t - this.blindSince > JOINING;
    if (missed) this.gaps.raise('noSetpoints', this.blindSince, t);
    const { rest } = this;
    if (!rest || this.misfit.matters(q.map((value, i) => value - rest.q[i]))) this.rest = { since: t, q };
    else if (t - rest.since >= REST && !next) track.holdAt(t, this.corrected(q));
    return true;
  }

  private corrected(q: Float64Array): Float64Array {
    const out = q.slice();
    for (let i = 0; i < q.length; i++) out[i] -= this.machine.drives[i].offset;
    return out;
  }

  private observe(t: number, q: Float64Array, { effort }: Point): void {
    this.counts.checked++;
    this.reported = q;
    this.lastTime = t;
    this.check.observe(Math.max(0, t), q, effort);
  }
}
