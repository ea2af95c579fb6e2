import { DEFAULT_UNITS } from '../../geometry/units.ts';
import type { Finding } from '../../records/finding.ts';
import type { Frame } from '../../records/frame.ts';
import type { Report } from '../../records/report.ts';
import type { Input, LinkEvent, LinkHealth } from '../../records/sample.ts';
import type { RunHeader } from '../../records/sink.ts';
import type { Target } from '../../records/target.ts';
import type { SessionRecord } from '../session/channels.ts';
import type { Description } from '../session/description.ts';
import { driveFields, findingFields, frameFields, healthFields } from './frame-fields.ts';
import { type Fields, nanoseconds, pointLine, RisingTime, tagSet } from './line-protocol.ts';
import { InputFields, RENEW_EVERY, SCHEMA_VERSION, type StoredHeader } from './schema.ts';
import { Span } from './spans.ts';
import { Status } from './status.ts';

/** A string field holds 64 kB, and a character takes up to four bytes. */
const HEADER_PIECES = /.{1,16000}/gsu;

/**
 * Turns the records of a session into lines of line protocol. The same session always gives the same series and
 * times, so that sending any of it again changes nothing.
 */
export class SessionPoints {
  readonly status: Status;
  private readonly header: RunHeader;
  private readonly tags: string;
  private readonly driveSeries: readonly string[];
  private readonly inputFields: InputFields;
  private readonly headerPieces: readonly string[];
  private readonly times = { input: new RisingTime(), frame: new RisingTime(), link: new RisingTime() };
  private readonly findings = new Map<number, Span>();
  private disabled?: { by: LinkEvent; span: Span };
  private lines: string[] = [];
  /** Points that are written anew as they change. Version 3 may keep either of two that come in one request. */
  private readonly revised = new Map<string, string | undefined>();
  /** The session's own point that is being revised, and the Unix time at which the next one is due. */
  private sessionPoint?: { time: bigint; fields: Fields; hasHeader: boolean };
  private renewAt?: number;
  private part: Description;
  /** True while records are only counted, because their points are known to be stored. */
  private muted = false;
  private sampled = false;
  private lastReceived: number;
  private statusAt = 0;
  /** From the report, if the run came to one. */
  private outcome?: Fields;

  /** `description` is that of the first part that will be added. */
  constructor(header: RunHeader, description: Description) {
    const { machine, run, fidelity, targets } = header;
    this.header = header;
    this.status = new Status(machine);
    this.tags = tagSet({ machine: machine.name, run, session: description.id });
    this.driveSeries = machine.drives.map(
      ({ quantity }, i) => `drive,drive=${i + 1}${this.tags},unit=${DEFAULT_UNITS[quantity]}`,
    );
    this.inputFields = new InputFields(header);
    this.lastReceived = description.startedAt ?? description.recordedAt;
    const stored: StoredHeader = { machine: { ...description.machine, source: machine.source }, fidelity, targets };
    this.headerPieces = JSON.stringify(stored).match(HEADER_PIECES) ?? [];
    this.part = description;
    this.enter(description);
    // Of a session that is taken up later, the start may have expired.
    if (description.part > 1 && !targets) this.renewAt = -Infinity;
    else this.openSession(nanoseconds(this.lastReceived), { renewal: false });
  }

  /** How many lines are waiting. */
  get size(): number {
    return this.lines.length + this.revised.size;
  }

  /** The lines that are waiting. The revised ones must be stored last, so that none speaks of more than there is. */
  take(): [lines: string[], revised: string[]] {
    // A run that breaks off before anything has happened leaves no trace.
    if (this.status.tally.inputs === 0 && !this.outcome) return [[], []];
    const { lines } = this;
    const revised = [...this.revised.values()].filter((line) => line !== undefined);
    this.lines = [];
    this.revised.clear();
    return [lines, revised];
  }

  /** With `stored`, the records give no lines. */
  addChunk(records: readonly SessionRecord[], part: Description, stored = false): void {
    if (part.part !== this.part.part) this.enter(part);
    this.muted = stored;
    for (const record of records) this.add(record);
    this.muted = false;
    if (!stored) return;
    this.take();
    // A sender that takes up a later part opens a point of its own, which the one before it has not stored.
    if (this.sessionPoint) this.sessionPoint.hasHeader = false;
  }

  add(record: SessionRecord): void {
    if (record.type === 'target') this.target(record.target);
    else if (record.type === 'input') this.input(record.input);
    else if (record.type === 'frame') this.frame(record.frame);
    else if (record.type === 'finding') this.finding(record.finding);
    else if (record.type === 'health') this.health(record.health);
    else this.report(record.report);
  }

  /** Says that no record follows, in a session that may have been cut. */
  end(): void {
    const { status } = this;
    // One nanosecond late, so that it cannot take the place of the point of a whole second.
    this.put(`status${this.tags}`, status.take(), this.timeAt(status.duration) + 1n);
    this.reviseDisabled();
    this.renewSession();
    this.reviseSession(this.outcome);
  }

  /** The parts before this one may not have been read. */
  private enter(part: Description): void {
    const { before, startedAt } = part;
    this.part = part;
    if (!before) return;
    Object.assign(this.status.tally, before);
    this.sampled ||= startedAt !== undefined;
    if (before.lastTime === undefined) return;
    const t = before.lastTime - (this.header.targets ? 0 : this.header.startedAt);
    if (!this.header.targets) this.lastReceived = before.lastTime;
    this.statusAt = Math.max(this.statusAt, Math.floor(t));
    this.status.duration = Math.max(this.status.duration, t);
  }

  private target(target: Target): void {
    const { tally } = this.status;
    const time = this.times.input.next(this.timeAt(target.t));
    this.put(`input${this.tags},stream=target`, this.inputFields.ofTarget(tally.inputs, target), time);
    tally.target(target);
  }

  private input(input: Input): void {
    const { status } = this;
    const time = this.times.input.next(nanoseconds(input.received));
    if (!this.muted)
      this.put(`input${this.tags},stream=${input.stream}`, this.inputFields.ofInput(status.tally.inputs, input), time);
    this.lastReceived = input.received;
    this.renewSession();
    if (!this.sampled && input.stream !== 'link') {
      // Only now is it known when a mirror's time 0 is.
      this.sampled = true;
      this.reviseSession();
    }
    status.input(input);
    if (status.disabledBy !== this.disabled?.by) this.reviseDisabled();
  }

  private frame(frame: Frame): void {
    const { machine } = this.header;
    const time = this.times.frame.next(this.timeAt(frame.t));
    if (!this.muted) {
      this.put(`frame${this.tags}`, frameFields(machine, frame), time);
      this.driveSeries.forEach((series, i) => {
        this.put(series, driveFields(machine, frame, i), time);
      });
    }
    this.status.frame(frame);
    this.reach(frame.t);
  }

  private finding(finding: Finding): void {
    const { id, kind, start, end, ongoing } = finding;
    const { startedAt } = this.header;
    const { verdict } = this.status.tally;
    // The id keeps apart episodes of one kind that start together.
    const span =
      this.findings.get(id) ?? new Span(`finding,kind=${kind}${this.tags}`, this.timeAt(start) + BigInt(id % 1000));
    if (ongoing) this.findings.set(id, span);
    else this.findings.delete(id);
    span.update(findingFields(finding, startedAt), startedAt + end, this.revised);
    this.status.finding(finding);
    if (this.status.tally.verdict !== verdict) this.reviseSession();
  }

  private health(health: LinkHealth): void {
    // A mirror that is still waiting for its first sample has no time of its own.
    const wanted = this.sampled ? this.timeAt(health.t) : nanoseconds(this.lastReceived);
    const time = this.times.link.next(wanted);
    this.put(`link${this.tags}`, healthFields(health), time);
    this.status.health(health);
    // While the disk is full, this is all that tells of the time and of the machine's state.
    if (this.sampled && health.recording === false) {
      this.lastReceived = this.header.startedAt + health.t;
      this.status.setEnabled(health.enabled, this.lastReceived);
    }
    this.renewSession();
    this.reviseDisabled();
    if (this.sampled) this.reach(health.t);
    else this.put(`status${this.tags}`, this.status.take(), time);
  }

  private report({ verdict, duration, samples, findings }: Report): void {
    const { inputs } = this.status.tally;
    this.outcome = { verdict, duration, samples, findings: findings.length, inputs, complete: true };
  }

  /** Writes the status once in each second of the run. */
  private reach(t: number): void {
    this.status.duration = Math.max(this.status.duration, t);
    if (Math.floor(t) <= this.statusAt) return;
    this.statusAt = Math.floor(t);
    this.put(`status${this.tags}`, this.status.take(), this.timeAt(t));
  }

  /** Brings the time for which the machine is disabled up to now, and begins or ends it if the state has changed. */
  private reviseDisabled(): void {
    const by = this.status.disabledBy;
    const fields = { state: this.disabled?.by.detail ?? '', end_ms: Math.ceil(1000 * this.lastReceived) };
    this.disabled?.span.update(fields, this.lastReceived, this.revised);
    if (by === this.disabled?.by) return;
    this.disabled = by && { by, span: new Span(`disabled${this.tags}`, nanoseconds(by.received)) };
    this.reviseDisabled();
  }

  private renewSession(): void {
    const now = this.lastReceived;
    this.renewAt ??= now + RENEW_EVERY;
    if (now < this.renewAt) return;
    const at = Math.floor(now / RENEW_EVERY) * RENEW_EVERY;
    this.renewAt = at + RENEW_EVERY;
    this.openSession(nanoseconds(at), { renewal: true, states: JSON.stringify(this.status.tally.states) });
  }

  private openSession(time: bigint, fields: Fields): void {
    this.sessionPoint = { time, fields, hasHeader: false };
    this.reviseSession();
  }

  private reviseSession(outcome?: Fields): void {
    if (!this.sessionPoint) return;
    const { time, fields, hasHeader } = this.sessionPoint;
    for (const [i, text] of hasHeader ? [] : this.headerPieces.entries())
      this.put(`header${this.tags}`, { text }, time + BigInt(i));
    this.sessionPoint.hasHeader = true;
    const now = { schema: SCHEMA_VERSION, started: this.header.startedAt, ...this.status.totals(), complete: false };
    this.revised.set(`session ${time}`, pointLine(`session${this.tags}`, { ...now, ...fields, ...outcome }, time));
  }

  private timeAt(t: number): bigint {
    return nanoseconds(this.header.startedAt) + nanoseconds(t);
  }

  private put(series: string, fields: Fields, time: bigint): void {
    const line = pointLine(series, fields, time);
    if (line) this.lines.push(line);
  }
}
