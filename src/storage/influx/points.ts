import { DEFAULT_UNITS } from '../../geometry/units.ts';
import type { Finding } from '../../records/finding.ts';
import type { Frame } from '../../records/frame.ts';
import type { Report } from '../../records/report.ts';
import type { Input, LinkHealth } from '../../records/sample.ts';
import type { RunHeader } from '../../records/sink.ts';
import type { Target } from '../../records/target.ts';
import type { SessionRecord } from '../session/channels.ts';
import type { Description } from '../session/description.ts';
import { driveFields, findingFields, frameFields, healthFields } from './frame-fields.ts';
import { type Fields, nanoseconds, pointLine, RisingTime, tagSet } from './line-protocol.ts';
import { InputFields, SCHEMA_VERSION, type StoredHeader } from './schema.ts';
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
  private readonly openedAt: bigint;
  private readonly times = { input: new RisingTime(), frame: new RisingTime(), link: new RisingTime() };
  private readonly findingTimes = new Map<number, bigint>();
  private lines: string[] = [];
  /** Points that are written anew as they change. Version 3 may keep either of two that come in one request. */
  private readonly revised = new Map<string, string | undefined>();
  private sampled = false;
  private lastReceived: number;
  private inputs = 0;
  private statusAt = 0;
  /** From the report, if the run came to one. */
  private outcome?: Fields;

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
    this.openedAt = nanoseconds(this.lastReceived);
    const stored: StoredHeader = { machine: { ...description.machine, source: machine.source }, fidelity, targets };
    JSON.stringify(stored)
      .match(HEADER_PIECES)
      ?.forEach((text, i) => {
        this.put(`header${this.tags}`, { text }, this.openedAt + BigInt(i));
      });
    this.reviseSession();
  }

  /** How many lines are waiting. */
  get size(): number {
    return this.lines.length + this.revised.size;
  }

  /** The lines that are waiting. Revised points come last, so that none speaks of more than has been stored. */
  take(): string[] {
    // A run that breaks off before anything has happened leaves no trace.
    if (this.inputs === 0 && !this.outcome) return [];
    const { lines } = this;
    for (const line of this.revised.values()) if (line) lines.push(line);
    this.lines = [];
    this.revised.clear();
    return lines;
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
    this.reviseSession(this.outcome);
  }

  private target(target: Target): void {
    const time = this.times.input.next(this.timeAt(target.t));
    this.status.samples++;
    this.put(`input${this.tags},stream=target`, this.inputFields.ofTarget(this.inputs++, target), time);
  }

  private input(input: Input): void {
    if (!this.sampled && input.stream !== 'link') {
      // Only now is it known when a mirror's time 0 is.
      this.sampled = true;
      this.reviseSession();
    }
    if (input.stream === 'feedback') this.status.samples++;
    this.lastReceived = input.received;
    const time = this.times.input.next(nanoseconds(input.received));
    this.put(`input${this.tags},stream=${input.stream}`, this.inputFields.ofInput(this.inputs++, input), time);
  }

  private frame(frame: Frame): void {
    const { machine } = this.header;
    const time = this.times.frame.next(this.timeAt(frame.t));
    this.put(`frame${this.tags}`, frameFields(machine, frame), time);
    this.driveSeries.forEach((series, i) => {
      this.put(series, driveFields(machine, frame, i), time);
    });
    this.status.frame(frame);
    this.reach(frame.t);
  }

  private finding(finding: Finding): void {
    const { id, kind, start, ongoing } = finding;
    const { verdict } = this.status;
    // The id keeps apart episodes of one kind that start together.
    const time = this.findingTimes.get(id) ?? this.timeAt(start) + BigInt(id % 1000);
    if (ongoing) this.findingTimes.set(id, time);
    else this.findingTimes.delete(id);
    const line = pointLine(`finding,kind=${kind}${this.tags}`, findingFields(finding, this.header.startedAt), time);
    this.revised.set(`finding ${id}`, line);
    this.status.finding(finding);
    if (this.status.verdict !== verdict) this.reviseSession();
  }

  private health(health: LinkHealth): void {
    // A mirror that is still waiting for its first sample has no time of its own.
    const wanted = this.sampled ? this.timeAt(health.t) : nanoseconds(this.lastReceived);
    const time = this.times.link.next(wanted);
    this.put(`link${this.tags}`, healthFields(health), time);
    if (this.sampled) this.reach(health.t);
    else this.put(`status${this.tags}`, this.status.take(), time);
  }

  private report({ verdict, duration, samples, findings }: Report): void {
    this.outcome = { verdict, duration, samples, findings: findings.length, inputs: this.inputs, complete: true };
  }

  /** Writes the status once in each second of the run. */
  private reach(t: number): void {
    this.status.duration = Math.max(this.status.duration, t);
    if (Math.floor(t) <= this.statusAt) return;
    this.statusAt = Math.floor(t);
    this.put(`status${this.tags}`, this.status.take(), this.timeAt(t));
  }

  private reviseSession(outcome?: Fields): void {
    const fields = { schema: SCHEMA_VERSION, started: this.header.startedAt, ...this.status.totals(), complete: false };
    this.revised.set('session', pointLine(`session${this.tags}`, { ...fields, ...outcome }, this.openedAt));
  }

  private timeAt(t: number): bigint {
    return nanoseconds(this.header.startedAt) + nanoseconds(t);
  }

  private put(series: string, fields: Fields, time: bigint): void {
    const line = pointLine(series, fields, time);
    if (line) this.lines.push(line);
  }
}
