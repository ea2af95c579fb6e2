import type { Problem } from '../checks/digest.ts';
import type { Alarm, EpisodeLog, Observation } from '../checks/episodes.ts';
import { show } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import type { Cause, Severity } from '../records/finding.ts';
import { figure } from '../text/wording.ts';
import { crossedWith } from './crossed.ts';
import { HISTORY_SPAN, type History } from './history.ts';
import { type Answer, judge, onsetOf } from './judge.ts';

/** Seconds between looks at the evidence: at first, and once there is a cause or the episode has gone on for long. */
const LOOK_EVERY = { first: 0.1, later: 0.5 };
/** Seconds for which a cause must be the only one left before it is announced. */
const CONFIRM = 0.2;
/** Backlash begins as a stall. It is over within this share of the machine's size, or else these seconds must pass. */
const STALL = { travel: 0.03, seconds: 1 };
/** A cause stays when nothing fits any more, if it has explained half of the episode or this many seconds. */
const PROVEN = 3;

/** What a case needs to know of the other drives and the twin. */
export interface Surroundings {
  history: History;
  inertia(drive: number): number;
  /** By how much the drive's residual would have varied since a time if it were healthy, to judge by the others. */
  slack(drive: number, since: number): number;
  /** Hears of each lag that is found. */
  seeLag(drive: number, lag: number, since: number): void;
}

/** The deviations of one drive: the alarm goes out at once, and the cause follows when the evidence is in. */
export class DriveCase {
  readonly alarm: Alarm;
  problem: Problem = { cause: 'unknown', reason: '', shared: false };
  private readonly machine: Machine;
  private readonly drive: number;
  private readonly around: Surroundings;
  /** Problems that another took over from. One that comes back is the same entry in the report. */
  private readonly earlier = new Map<Cause, { problem: Problem; since: number }>();
  private since = Number.NaN;
  private onset = Number.NaN;
  private alarmAt = 0;
  private raisedAt = 0;
  private lookedAt = 0;
  /** Whether this episode has been given its problem, and whether the problem's cause is from an earlier one. */
  private named = false;
  private inherited = false;
  /** True if the episode before this one is no longer in the history. */
  private forgotten = false;
  private provenFor = 0;
  private size = 0;
  /** The drive whose path this one follows instead of its own. */
  private crossed?: number;
  private leader?: Cause;
  private leadsSince = 0;

  constructor(machine: Machine, drive: number, log: EpisodeLog, around: Surroundings) {
    this.machine = machine;
    this.drive = drive;
    this.around = around;
    this.alarm = log.alarm('deviation', 'pose');
    this.alarm.beforeEnd = () => this.conclude();
  }

  raise(t: number, severity: Severity, badness: number, note: (drive: number) => Observation): void {
    if (!this.alarm.finding) {
      this.forgotten = t - this.raisedAt > HISTORY_SPAN;
      this.alarmAt = this.lookedAt = t;
      this.onset = Number.NaN;
      this.leader = undefined;
      this.named = false;
      this.provenFor = 0;
      this.inherited = this.problem.cause !== 'unknown';
    }
    this.raisedAt = t;
    this.alarm.raise(t, 0, severity, badness, () => {
      const observation = note(this.drive);
      if (this.named) return { ...observation, problem: this.problem };
      return { ...observation, text: `${observation.text} because of drive ${this.drive + 1}` };
    });
  }

  /** Looks at the evidence, if an episode is under way and a look is due. */
  review(t: number): void {
    const hurry = !this.named && t - this.alarmAt < HISTORY_SPAN / 2;
    if (!this.alarm.finding || t - this.lookedAt < (hurry ? LOOK_EVERY.first : LOOK_EVERY.later)) return;
    this.lookedAt = t;
    const before = this.named ? this.problem.cause : undefined;
    const answer = this.ask(this.raisedAt);
    const wasCrossed = this.crossed;
    if (this.nameCrossing()) {
      if (this.crossed !== wasCrossed || !before) this.alarm.amend(t);
      return;
    }
    const cause = this.pick(answer);
    if (cause !== this.leader) this.leadsSince = t;
    this.leader = cause;
    const confirmed = t - this.leadsSince >= CONFIRM - 1e-6 && this.isRipe(cause, answer);
    if (cause && (cause === this.problem.cause || confirmed)) this.adopt(cause, answer);
    else if (!cause && this.named && this.isDiscredited()) this.giveUp();
    if (this.named && this.problem.cause !== before) this.alarm.amend(t);
  }

  /** The episode is over, and no more evidence will come. */
  private conclude(): void {
    // The way back into tolerance is no part of a fault that has ended, but it may tell a lag from backlash.
    const answers = [this.ask(this.raisedAt), this.ask(Infinity)];
    if (this.nameCrossing()) return;
    const answer = answers.find((each) => this.pick(each) && this.pick(each) !== 'overload') ?? answers[0];
    const cause = this.pick(answer);
    // A blip too short to judge is put down to the fault that the drive has just shown. An overload has no one shape.
    const misfits = answer.settled && answer.causes.length === 0 && this.problem.cause !== 'overload';
    if (!cause && !this.named && this.inherited && (misfits || this.forgotten)) this.beginProblem('unknown');
    if (cause) this.adopt(cause, answer);
    else if (this.isDiscredited()) this.concludeAtPeak();
    this.named = true;
  }

  /** A drive that stuck for a moment, and then caught up, is a stall up to its largest error. */
  private concludeAtPeak(): void {
    const trace = this.around.history.trace(this.drive);
    const sizes = trace.residual.slice(trace.indexOf(this.onset), trace.count).map(Math.abs);
    const answer = this.ask(trace.t[trace.count - sizes.length + sizes.indexOf(Math.max(...sizes))]);
    if (answer.causes.join() === 'stall') this.adopt('stall', answer);
    else this.giveUp();
  }

  /** Crossed cables are none of the causes, but the message can say what to look for. */
  private nameCrossing(): boolean {
    this.crossed = crossedWith(this.around.history, this.drive, this.machine.drives.length, this.onset);
    if (this.crossed === undefined) return false;
    if (this.problem.cause !== 'unknown') this.beginProblem('unknown');
    this.giveUp();
    this.named = true;
    return true;
  }

  private isDiscredited(): boolean {
    const { cause, shared } = this.problem;
    const proven = this.provenFor > Math.min(PROVEN, (this.raisedAt - this.onset) / 2);
    return !(proven || this.inherited || shared || cause === 'overload');
  }

  private giveUp(): void {
    Object.assign(this.problem, { cause: 'unknown', reason: this.reason('unknown', 0) });
  }

  private ask(until: number): Answer {
    const { around, drive, machine, alarmAt } = this;
    const trace = around.history.trace(drive);
    if (Number.isNaN(this.onset)) this.onset = onsetOf(trace, alarmAt);
    if (Number.isNaN(this.since)) this.since = this.onset;
    return judge({
      trace,
      drive: machine.drives[drive],
      problemOnset: Math.min(this.since, this.onset),
      onset: this.onset,
      alarmAt,
      until,
      slack: around.slack(drive, this.onset),
      timing: machine.tolerances.timing,
      inertia: around.inertia(drive),
    });
  }

  /** The cause that the problem has stays for as long as the evidence allows it. */
  private pick({ causes, travel }: Answer): Cause | undefined {
    const { cause } = this.problem;
    if (causes.includes(cause)) return cause;
    // Once its fall is forgotten, a sunken drive passes for anything that stands still; and small moves stay in the play.
    const sunken = cause === 'overload' && this.raisedAt - this.onset > HISTORY_SPAN / 2;
    if (causes.includes('stall') && (sunken || (cause === 'backlash' && travel < 2 * this.size))) return undefined;
    // With the twin at rest, all that can be said is that the drive reads wrong.
    if (causes.join() === 'offset,stall') return 'offset';
    return causes.length === 1 ? causes[0] : undefined;
  }

  /** False while a cause could still be the way in which another one sets in. */
  private isRipe(cause: Cause | undefined, { travel, settled, causes }: Answer): boolean {
    const { mechanism, home } = this.machine;
    if (cause === 'offset') return causes.length === 1 || settled;
    if (cause !== 'stall') return settled;
    return (
      travel * mechanism.levers[this.drive] > STALL.travel * home.size || this.raisedAt - this.onset > STALL.seconds
    );
  }

  private adopt(cause: Cause, { sizes, whole }: Answer): void {
    if (cause !== this.problem.cause && !whole) this.beginProblem(cause);
    this.named = true;
    this.provenFor = this.raisedAt - this.onset;
    const size = sizes[cause] ?? 0;
    this.size = size;
    Object.assign(this.problem, { cause, reason: this.reason(cause, size), shared: false });
    if (cause === 'lag') this.around.seeLag(this.drive, size, this.since);
  }

  /** A cause that does not explain the drive's earlier episodes, which had another, is a fault of its own. */
  private beginProblem(cause: Cause): void {
    if (!this.inherited && !(this.forgotten && this.since < this.onset)) return;
    const fresh = { problem: { cause, reason: '', shared: false }, since: this.onset };
    this.earlier.set(this.problem.cause, { problem: this.problem, since: this.since });
    ({ problem: this.problem, since: this.since } = this.earlier.get(cause) ?? fresh);
    this.earlier.delete(cause);
    this.inherited = this.forgotten = false;
  }

  private reason(cause: Cause, size: number): string {
    const { quantity } = this.machine.drives[this.drive];
    // "2.0°" is a measurement, where "2°" might be a guess.
    const amount = (value: number, digits: number): string =>
      show(value, quantity, this.machine.units, digits).replace(/^\d(?![\d.e])/, '$&.0');
    const what = {
      offset: `reads ${amount(Math.abs(size), 3)} ${size > 0 ? 'high' : 'low'}`,
      stall: `is stuck at ${amount(size, 4)}`,
      lag: `answers ${figure(size * 1000, 2)} ms late`,
      backlash: `shows ${amount(size, 2)} of backlash`,
      overload: 'lacks the effort to hold its load',
      unknown: 'is off in no known pattern',
    };
    const [who, since] = [`drive ${this.drive + 1}`, `since ${this.since.toFixed(1)} s`];
    if (this.crossed === undefined) return `${who} ${what[cause]} ${since}`;
    return `${who} follows the setpoints of drive ${this.crossed + 1} ${since} (are cables or topics crossed?)`;
  }
}
