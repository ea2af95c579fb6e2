import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { coordinatesOf } from '../geometry/angles.ts';
import type { Transform } from '../geometry/transform.ts';
import { fromSI, POSE_QUANTITIES, type Quantity, unitSize } from '../geometry/units.ts';
import type { Finding, Verdict } from '../records/finding.ts';
import type { Frame } from '../records/frame.ts';
import type { Report } from '../records/report.ts';
import type { LinkHealth } from '../records/sample.ts';
import type { RunHeader, Sink } from '../records/sink.ts';
import type { Connection } from './connection.ts';
import { MAX_PAYLOAD } from './formats/json.ts';

/** Seconds of the run between two states. */
const STATE_PERIOD = 0.05;
/** Findings that wait for the broker to come back. */
const MOST_UNSENT = 1000;

/** JSON writes what is not known, NaN, as null. */
const tidy = (value: number): number => Number(value.toPrecision(9));

/** What a mirror tells the broker: the twin's state, its findings, and that it is there. */
export class TwinPublisher implements Sink {
  /** False if the message was dropped. */
  send: Connection['publish'] = () => false;
  private readonly header: RunHeader;
  private readonly identity: { machine: string; mirror: string; host: string };
  private readonly unsent = new Map<number, Finding>();
  /** Findings that were sent, but have not come back from the broker. */
  private readonly unconfirmed = new Map<number, Finding>();
  private verdict: Verdict = 'pass';
  private stateAt = -Infinity;

  constructor(header: RunHeader) {
    this.header = header;
    this.identity = { machine: header.machine.name, mirror: randomUUID(), host: hostname() };
  }

  get will(): { topic: string; payload: string } {
    const payload = JSON.stringify({ state: 'offline', ...this.identity, reason: 'lost' });
    return { topic: this.header.machine.mqtt.twin.status, payload };
  }

  /** Says that the mirror is there, with the findings that an outage held up. */
  announce(link?: LinkHealth): void {
    this.status({ state: 'online', ...this.identity, verdict: this.verdict, link });
    for (const finding of [...this.unsent.values()]) this.finding(finding);
  }

  /** Publishes the findings again that the broker has dropped. */
  repeatUnconfirmed(): void {
    for (const finding of [...this.unconfirmed.values()]) this.finding(finding);
  }

  /** Takes a status or a finding from the broker. Says whether it is our own, or the status of another running mirror. */
  hear(payload: Uint8Array): 'self' | { host: string } | undefined {
    try {
      const { state, mirror, host, id } = JSON.parse(new TextDecoder().decode(payload.subarray(0, MAX_PAYLOAD)));
      if (mirror !== this.identity.mirror) return state === 'online' ? { host: String(host) } : undefined;
      this.unconfirmed.delete(id);
      return 'self';
    } catch {
      return undefined;
    }
  }

  frame(frame: Frame): void {
    if (Math.abs(frame.t - this.stateAt) < STATE_PERIOD - 1e-4) return;
    this.stateAt = frame.t;
    const { machine, startedAt } = this.header;
    const { units, mechanism } = machine;
    const list = (values: Float64Array, quantities: readonly Quantity[] = mechanism.quantities): number[] | null =>
      Number.isNaN(values[0]) ? null : fromSI(values, quantities, units).map(tidy);
    const pose = (transform: Transform): number[] | null =>
      list(coordinatesOf(transform, machine.angles), POSE_QUANTITIES);
    const state = {
      t: Number(frame.t.toFixed(6)),
      time: Number((startedAt + frame.t).toFixed(6)),
      pose: pose(frame.twinPose),
      drives: list(frame.twinDrives),
      measured: { pose: pose(frame.pose), drives: list(frame.drives) },
      deviation: {
        position: tidy(frame.positionDeviation / unitSize(units, 'length')),
        angle: tidy(frame.angleDeviation / unitSize(units, 'angle')),
      },
      conditioning: tidy(frame.conditioning),
    };
    this.send(machine.mqtt.twin.state, JSON.stringify(state));
  }

  finding(finding: Finding): void {
    const { machine, startedAt } = this.header;
    const { mirror } = this.identity;
    if (this.verdict !== 'fail') this.verdict = finding.severity;
    const payload = JSON.stringify({
      ...finding,
      machine: machine.name,
      mirror,
      time: Number((startedAt + finding.start).toFixed(6)),
    });
    const sent = this.send(machine.mqtt.twin.findings, payload, { qos: 1 });
    const waiting = sent ? this.unconfirmed : this.unsent;
    if (sent) this.unsent.delete(finding.id);
    if (waiting.size < MOST_UNSENT || waiting.has(finding.id)) waiting.set(finding.id, finding);
  }

  health(link: LinkHealth): void {
    this.announce(link);
  }

  /** The last word, in place of the will. There is no report if the run broke off. */
  leave(report?: Report): void {
    this.status({ state: 'offline', ...this.identity, reason: report ? 'stopped' : 'error', verdict: report?.verdict });
  }

  private status(status: object): void {
    this.send(this.header.machine.mqtt.twin.status, JSON.stringify(status), { qos: 1, retain: true });
  }
}
