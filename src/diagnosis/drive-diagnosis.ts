import type { Problem } from '../checks/digest.ts';
import type { Alarm, EpisodeLog, Observation } from '../checks/episodes.ts';
import { show } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import type { Cause, Severity } from '../records/finding.ts';
import { type Choice, chooseCause } from './choose-cause.ts';
import type { Explanation } from './evidence.ts';
import { gatherEvidence, onsetOf, type Snapshot } from './gather-evidence.ts';

/** Seconds between reviews of the evidence: while a cause is awaited, and once it is known or long overdue. */
const REVIEW_EVERY = { waiting: 0.1, later: 0.5 };
const OVERDUE = 3;
/** While an episode goes on, its cause is announced once it has been ahead by this score for these seconds. */
const CONFIRM = { lead: 0.7, seconds: 0.3 };
/** Seconds for which a cause must be the best if the motion does not set it clearly apart from the others. */
const PATIENCE = 1.5;
/** Seconds after which a fault has set in. An episode that is shorter may be too short to show any cause. */
const SETTING_IN = 0.6;
/** Seconds by which a fault may seem to begin after a glitch that was its first sample, since glitches are not kept. */
const JUST_AFTER = 0.05;

const NO_PATTERN = { describe: (): string => 'is off in no known pattern' };

/** One fault of the drive, which may show in several episodes. */
interface Fault extends Problem {
  /** The last healthy moment before its first episode, and when that episode was reported. */
  onset: number;
  alarmAt: number;
  /** True if the cause rests on one short episode, in which others fitted nearly as well. The next may revise it. */
  tentative?: boolean;
}

interface Episode {
  onset?: number;
  alarmAt: number;
  raisedAt: number;
  reviewedAt: number;
  /** The fault that it has been put down to, and up to when that explained it. */
  fault?: Fault;
  explainedAt?: number;
  /** The best cause at the last review, since when it has been the best, and since when clearly so. */
  leader?: { cause: Cause; since: number; clearSince: number };
}

export interface DriveContext {
  machine: Machine;
  log: EpisodeLog;
  snapshot(drive: number): Snapshot;
  /** Hears of each lag that is diagnosed, with its onset and its description. */
  onLag(drive: number, since: number, what: string): void;
}

/** The deviations of one drive. Each goes out at once, and its cause follows when the evidence is in. */
export class DriveDiagnosis {
  /** The fault that the drive has shown last. */
  fault?: Fault;
  private readonly context: DriveContext;
  private readonly drive: number;
  private alarm: Alarm;
  private episode?: Episode;
  /** Each fault so far, by its cause. One that comes back is the same entry in the report. */
  private readonly faults = new Map<Cause, Fault>();
  /** The alarm of a fault that remains although its residual has gone, and how to describe it. */
  private latched?: { alarm: Alarm; describe: () => Observation };
  private describe?: () => Observation;
  /** The drive's only glitch so far. If another fault turns out to have begun by then, it was that one's first sign. */
  private loneGlitch?: Fault;

  constructor(context: DriveContext, drive: number) {
    this.context = context;
    this.drive = drive;
    this.alarm = this.newAlarm();
  }

  get deviating(): boolean {
    return this.episode !== undefined;
  }

  /** Says that the drive deviates at time `t`. `observe` is told whether the message will name a cause before its text. */
  raise(t: number, severity: Severity, badness: number, observe: (named: boolean) => Observation): void {
    this.episode ??= { alarmAt: t, raisedAt: t, reviewedAt: t };
    const { episode } = this;
    episode.raisedAt = t;
    this.describe = () => {
      const observation = observe(episode.fault !== undefined);
      return episode.fault ? { ...observation, problem: episode.fault } : observation;
    };
    this.alarm.raise(t, 0, severity, badness, this.describe);
  }

  /** Keeps an episode open while the drive is only just within its limit. */
  keep(t: number): void {
    this.alarm.keep(t);
  }

  /** Says that the sample at time `t` was a glitch. If that alone has opened an episode, it is over. */
  glitchAt(t: number, jump: number): void {
    const { episode } = this;
    if (episode?.alarmAt !== t || episode.raisedAt !== t) return;
    const isFirst = !this.faults.has('sensor');
    episode.fault = this.faultWith('sensor', t, t);
    this.loneGlitch = isFirst ? episode.fault : undefined;
    episode.fault.reason ||= `drive ${this.drive + 1} has a glitch of ${this.amount(Math.abs(jump), 2)} in a single sample of its reading`;
    this.episode = undefined;
    this.alarm.expire(Infinity);
  }

  /** Call it after every comparison. It reviews the evidence when that is due. */
  update(t: number): void {
    const { episode, latched } = this;
    latched?.alarm.raise(t, 0, 'warn', 0, latched.describe);
    if (!episode) return;
    const waiting = !episode.fault && t - episode.alarmAt < OVERDUE;
    if (t - episode.reviewedAt < REVIEW_EVERY[waiting ? 'waiting' : 'later'] - 1e-6) return;
    episode.reviewedAt = t;
    const before = episode.fault?.cause;
    const found = this.explain(episode, t);
    if (!found) this.withdraw(episode);
    else if (this.isConfirmed(episode, found, t)) this.adopt(episode, found);
    if (episode.fault?.cause !== before) this.alarm.amend(t);
  }

  private newAlarm(): Alarm {
    const alarm = this.context.log.alarm('deviation', this.context.machine.baseline ? 'residual' : 'pose');
    alarm.beforeEnd = () => alarm === this.alarm && this.conclude();
    return alarm;
  }

  /** The episode is over, and no more evidence will come. The alarm of a fault that remains is kept open. */
  private conclude(): void {
    const { episode, describe, fault } = this;
    if (!episode || !describe) return;
    const found = this.explain(episode, Infinity);
    this.episode = undefined;
    if (found) this.adopt(episode, found);
    if (found?.explanation.hidden && !this.latched) {
      this.latched = { alarm: this.alarm, describe };
      this.alarm.keep(Number.MAX_VALUE);
      this.alarm = this.newAlarm();
    }
    if (found) return;
    this.withdraw(episode);
    const onset = episode.onset ?? episode.alarmAt;
    // A blip too short to judge is put down to the fault that the drive has just shown. An overload has no one shape.
    const isBlip = episode.raisedAt - onset < SETTING_IN;
    if (fault && (isBlip || fault.cause === 'overload' || fault.shared)) episode.fault ??= fault;
    if (episode.fault) return;
    this.fault = episode.fault = this.faultWith('unknown', onset, episode.alarmAt);
    this.fault.reason ||= this.reason(NO_PATTERN, onset);
  }

  /** Tries ever shorter stretches of the evidence, and gives the choice on the first that any cause explains. */
  private explain(episode: Episode, now: number): (Choice & { fault?: Fault }) | undefined {
    const snapshot = this.context.snapshot(this.drive);
    const { t } = snapshot.traces[this.drive];
    episode.onset ??= onsetOf(snapshot.traces[this.drive], episode.alarmAt);
    const { onset, alarmAt, raisedAt } = episode;
    const { fault } = this;
    const earlier = fault && fault.alarmAt < alarmAt && onset > t[0] ? fault : undefined;
    const late = Math.max(onset + SETTING_IN, (Math.max(onset, t[0]) + raisedAt) / 2);
    const stretches = [
      // With the drive's earlier episodes, in case they are all one fault.
      ...(earlier
        ? [{ after: Math.min(earlier.onset, onset), alarmAt: earlier.alarmAt, until: now, fault: earlier }]
        : []),
      { after: onset, alarmAt, until: now },
      // Without the return into tolerance, in case the fault has ended.
      ...(raisedAt < now ? [{ after: onset, alarmAt, until: raisedAt }] : []),
      // Without the start, in case the fault took time to set in, or followed another.
      ...(raisedAt - late > PATIENCE ? [{ after: late, alarmAt, until: raisedAt }] : []),
    ];
    for (const stretch of stretches) {
      const evidence = gatherEvidence(snapshot, stretch.after, stretch.alarmAt, stretch.until);
      // How a drive came to stand where it does is known only from the start of the deviation.
      if (evidence?.healthy === undefined && episode.fault?.cause === 'overload') return undefined;
      const choice = evidence && chooseCause(evidence, fault?.cause);
      if (choice) return { ...choice, fault: stretch.fault };
    }
    return undefined;
  }

  /** Nothing explains the episode. A cause that fitted only its beginning is taken back. */
  private withdraw(episode: Episode): void {
    const { fault, alarmAt, raisedAt, explainedAt = alarmAt } = episode;
    episode.leader = undefined;
    const isProven = explainedAt - alarmAt > Math.min(OVERDUE, (raisedAt - alarmAt) / 2);
    if (fault?.alarmAt !== alarmAt || isProven || fault.shared || fault.cause === 'overload') return;
    this.rename(fault, 'unknown');
    fault.reason = this.reason(NO_PATTERN, fault.onset);
  }

  private rename(fault: Fault, cause: Cause): void {
    if (this.faults.get(fault.cause) === fault) this.faults.delete(fault.cause);
    this.faults.set(cause, Object.assign(fault, { cause }));
  }

  private isConfirmed(episode: Episode, { explanation, lead }: Choice, t: number): boolean {
    const { cause, provisional } = explanation;
    if (episode.leader?.cause !== cause) episode.leader = { cause, since: t, clearSince: Infinity };
    const { leader } = episode;
    leader.clearSince = lead >= CONFIRM.lead ? Math.min(leader.clearSince, t) : Infinity;
    if (cause === episode.fault?.cause) return true;
    const isClear = t - leader.clearSince >= CONFIRM.seconds - 1e-6;
    return !provisional && (isClear || t - leader.since >= PATIENCE);
  }

  /** `fault` is the earlier fault whose episodes the explanation covers too, if it does. */
  private adopt(episode: Episode, { explanation, lead, fault: covered }: Choice & { fault?: Fault }): void {
    const { cause } = explanation;
    const { onset = episode.alarmAt, alarmAt } = episode;
    // A fault that only this episode has shown is revised along with it.
    const isOwn = episode.fault?.alarmAt === alarmAt;
    const glitch = this.loneGlitch && onset <= this.loneGlitch.alarmAt + JUST_AFTER ? this.loneGlitch : undefined;
    const revised = covered ?? (isOwn ? episode.fault : this.fault?.tentative ? this.fault : glitch);
    if (revised) this.rename(revised, cause);
    this.loneGlitch = undefined;
    episode.explainedAt = episode.raisedAt;
    const fault = revised ?? this.faultWith(cause, onset, alarmAt);
    Object.assign(fault, { reason: this.reason(explanation, fault.onset), shared: false });
    fault.tentative = fault.alarmAt === alarmAt && episode.raisedAt - onset < SETTING_IN && lead < 2 * CONFIRM.lead;
    this.fault = episode.fault = fault;
    if (cause === 'lag') this.context.onLag(this.drive, fault.onset, explanation.describe(String));
  }

  private faultWith(cause: Cause, onset: number, alarmAt: number): Fault {
    const fault = this.faults.get(cause) ?? { cause, reason: '', shared: false, onset, alarmAt };
    this.faults.set(cause, fault);
    return fault;
  }

  private reason({ describe, since, hint }: Pick<Explanation, 'describe' | 'since' | 'hint'>, onset: number): string {
    const what = describe((value, digits) => this.amount(value, digits));
    const began = Math.max(0, Math.min(onset, since ?? onset));
    return `drive ${this.drive + 1} ${what} since ${began.toFixed(1)} s${hint ? ` (${hint})` : ''}`;
  }

  private amount(value: number, digits: number): string {
    const { drives, units } = this.context.machine;
    // "2.0°" is a measurement, where "2°" might be a guess.
    return show(value, drives[this.drive].quantity, units, digits).replace(/^\d(?![\d.e])/, '$&.0');
  }
}
