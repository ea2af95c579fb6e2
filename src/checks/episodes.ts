import type { Cause, Finding, FindingKind, Severity } from '../records/finding.ts';
import { figure } from '../text/wording.ts';
import { Digest, type Problem, withDiagnosis } from './digest.ts';

/** What a check has to say about one moment. Values are in the user's units, and `drive` counts from 0. */
export interface Observation {
  worst: number;
  limit: number;
  unit: string;
  /** What happened and by how much. The time and the line are added to it. */
  text: string;
  drive?: number;
  cause?: Cause;
  size?: number;
  /** The fault that this episode is part of, once that is known. It gives the cause. */
  problem?: Problem;
  /** Episodes with the same group are listed as one, whatever their drives. */
  group?: string;
}

/** Seconds for which a check must be met again before its episode is over. */
const HOLD = 0.25;
/** Seconds between updates of an episode that only gets worse. */
const UPDATE_EVERY = 0.5;

const round = (value: number, digits: number): number => Number(value.toFixed(digits));

/** What a check raises. It opens an episode when it is raised, and closes it when it has not been raised for `hold` seconds. */
export class Alarm {
  /** The episode under way. */
  finding?: Finding;
  /** A forecast keeps this up to date: the seconds until the check fails, or undefined if the motion is not heading that way. */
  timeLeft?: number;
  /** Called just before an episode's last update. It may still `keep` the episode open. */
  beforeEnd?: () => void;
  private readonly log: EpisodeLog;
  readonly kind: FindingKind;
  readonly check: string;
  private readonly hold: number;
  private badness = 0;
  private worstAt = 0;
  private worstLine = 0;
  private describe?: () => Observation;
  private keptAt = 0;
  private publishedAt = 0;
  private warnedAhead?: number;

  constructor(log: EpisodeLog, kind: FindingKind, check: string, hold = HOLD) {
    this.log = log;
    this.kind = kind;
    this.check = check;
    this.hold = hold;
  }

  /**
   * Says that the check is not met at time `t`, on this program line (0 for none). `badness` is any measure that
   * rises as things get worse. `describe` is called later, for the worst moment, so it must use only fixed values.
   */
  raise(t: number, line: number, severity: Severity, badness: number, describe: () => Observation): void {
    const opening = this.finding === undefined;
    const finding = this.finding ?? this.open(t);
    const failing = severity === 'fail' && finding.severity === 'warn';
    if (failing) {
      finding.severity = 'fail';
      finding.failedAt = round(t, 6);
      this.log.fail(this.kind);
    }
    if ((opening || failing) && line > 0) finding.line = line;
    if (opening || failing || (severity === finding.severity && badness > this.badness)) {
      this.badness = badness;
      this.worstAt = t;
      this.worstLine = line;
      this.describe = describe;
    }
    finding.end = Math.max(finding.end, t);
    this.keep(t);
    if (opening || failing || t - this.publishedAt >= UPDATE_EVERY) this.publish(t);
  }

  /** Hysteresis: keeps an episode open while its value is only just within the limit. */
  keep(t: number): void {
    this.keptAt = Math.max(this.keptAt, t);
  }

  /** Publishes the episode now, described anew. For a diagnosis that comes after the alarm. */
  amend(t: number): void {
    this.publish(t);
  }

  /** Ends the episode if it has been left alone for long enough by time `t`. */
  expire(t: number): void {
    const { finding } = this;
    if (!finding || t - this.keptAt <= this.hold) return;
    this.beforeEnd?.();
    if (t - this.keptAt <= this.hold) return;
    finding.ongoing = false;
    const observation = this.publish(t);
    this.finding = undefined;
    this.log.close(this, finding, this.badness, observation);
  }

  private open(t: number): Finding {
    const { kind, check } = this;
    const start = round(t, 6);
    const id = this.log.open(this);
    this.keptAt = t;
    this.warnedAhead = undefined;
    this.finding = {
      id,
      kind,
      check,
      severity: 'warn',
      start,
      end: t,
      ongoing: true,
      worst: 0,
      limit: 0,
      unit: '',
      message: '',
    };
    return this.finding;
  }

  private publish(t: number): Observation | undefined {
    const { finding, describe } = this;
    if (!finding || !describe) return undefined;
    const observation = describe();
    const { worst, limit, unit, text, drive, cause, size, problem } = observation;
    const line = this.worstLine > 0 ? ` (line ${this.worstLine})` : '';
    finding.end = round(finding.end, 6);
    finding.worst = Number(worst.toPrecision(9));
    finding.limit = Number(limit.toPrecision(9));
    finding.unit = unit;
    finding.message = `${text}, at ${this.worstAt.toFixed(2)} s${line}${this.timeLeftText(finding)}`;
    if (drive !== undefined) finding.drive = drive + 1;
    if (cause !== undefined) finding.cause = cause;
    if (size !== undefined) finding.size = Number(size.toPrecision(6));
    this.publishedAt = t;
    this.log.listener(withDiagnosis(finding, problem));
    return observation;
  }

  /** A warning under way gives the time left now. After that, a finding keeps the time left at its first warning. */
  private timeLeftText(finding: Finding): string {
    const ahead = finding.ongoing && finding.severity === 'warn';
    const now = ahead && this.timeLeft !== undefined ? round(this.timeLeft, 3) : undefined;
    this.warnedAhead ??= now;
    const timeLeft = ahead ? now : this.warnedAhead;
    if (timeLeft === undefined) {
      delete finding.timeLeft;
      return '';
    }
    finding.timeLeft = timeLeft;
    return `; ${figure(timeLeft, 2)} s ${ahead ? 'left at this speed' : 'were left at the first warning'}`;
  }
}

/** All episodes of one run. Its only clock is the times that it is given. */
export class EpisodeLog {
  /** Hears of each episode when it opens, becomes a failure, is amended and ends, and twice a second in between. */
  readonly listener: (finding: Finding) => void;
  /** True once anything has failed. */
  failed = false;
  private readonly failedKinds = new Set<FindingKind>();
  private readonly digest = new Digest();
  private readonly ongoing = new Set<Alarm>();
  private count = 0;

  constructor(listener: (finding: Finding) => void = () => {}) {
    this.listener = listener;
  }

  alarm(kind: FindingKind, check: string, hold?: number): Alarm {
    return new Alarm(this, kind, check, hold);
  }

  /** True while any episode is under way. */
  get isAnyOpen(): boolean {
    return this.ongoing.size > 0;
  }

  /** True while an episode of this kind, and of this check if one is named, is under way. */
  isOpen(kind: FindingKind, check?: string): boolean {
    if (this.ongoing.size === 0) return false;
    for (const alarm of this.ongoing) if (alarm.kind === kind && (check ?? alarm.check) === alarm.check) return true;
    return false;
  }

  /** True once a check of this kind has failed. */
  hasFailed(kind: FindingKind): boolean {
    return this.failedKinds.has(kind);
  }

  /** Says that every check has been made up to time `t`. */
  advance(t: number): void {
    if (this.ongoing.size > 0) for (const alarm of this.ongoing) alarm.expire(t);
  }

  /** Ends all episodes, and gives the list for the report. */
  finish(): Finding[] {
    this.advance(Infinity);
    return this.digest.list();
  }

  /** For Alarm. Returns the new episode's id. */
  open(alarm: Alarm): number {
    this.ongoing.add(alarm);
    return ++this.count;
  }

  /** For Alarm. */
  fail(kind: FindingKind): void {
    this.failed = true;
    this.failedKinds.add(kind);
  }

  /** For Alarm. */
  close(alarm: Alarm, finding: Finding, badness: number, worst?: Observation): void {
    this.ongoing.delete(alarm);
    this.digest.add(finding, badness, worst?.problem, worst?.group);
  }
}
