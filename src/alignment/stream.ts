import { nearestTurn } from '../geometry/angles.ts';
import type { Mechanism } from '../mechanisms/mechanism.ts';
import type { Sample } from '../records/sample.ts';
import type { Anchors } from './clock.ts';
import { Lane, type LaneCounts } from './lane.ts';
import { type Point, SPARSE } from './point.ts';
import { CHANGE_WAIT, Rounds, STALL_WAIT } from './rounds.ts';

/** Seconds for which one drive's sample waits for the others' while they stream. */
const ROUND_WAIT = 0.15;

interface Source {
  lane: Lane;
  drives: number[];
  queue: Point[];
  last?: Point;
}

/** The setpoints, or the feedback. It turns messages about some or all drives into whole points, in order of time. */
export class Stream {
  /** When the last message arrived. */
  lastArrival = -Infinity;
  private readonly mechanism: Mechanism;
  private readonly anchors: Anchors;
  private readonly release: (point: Point) => void;
  private readonly sources: Source[] = [];
  private readonly rounds: Rounds;
  private lead?: Lane;
  private lastTime = -Infinity;

  constructor(mechanism: Mechanism, anchors: Anchors, release: (point: Point) => void) {
    this.mechanism = mechanism;
    this.anchors = anchors;
    this.release = release;
    this.rounds = new Rounds(mechanism.driveCount, (round, arrived) => this.enter(round, arrived));
  }

  /** The lane whose timing stands for the stream's. */
  get timing(): Lane | undefined {
    return this.lead;
  }

  /** Seconds between samples, or NaN. */
  get period(): number {
    return this.lead?.period.value ?? Number.NaN;
  }

  /** Seconds by which the values of one point may differ in their time. */
  get smear(): number {
    return this.rounds.span.value || 0;
  }

  /** The arrival of the oldest sample that is held back. */
  get waitingSince(): number {
    let since = this.rounds.waitingSince;
    for (const { lane, queue } of this.sources)
      since = Math.min(since, lane.waitingSince, queue[0]?.arrived ?? Infinity);
    return since;
  }

  /** A message for each drive makes one sample. */
  get taken(): number {
    const of = (drive: number): number =>
      this.sources.reduce((sum, { lane, drives }) => sum + (drives.includes(drive) ? lane.counts.taken : 0), 0);
    return Math.max(...this.mechanism.quantities.map((_, drive) => of(drive)));
  }

  /** The drives, from 0, of which nothing has been heard. */
  get unheard(): number[] {
    return [...this.mechanism.quantities.keys()].filter((i) => !this.sources.some(({ drives }) => drives.includes(i)));
  }

  total(count: keyof LaneCounts): number {
    return this.sources.reduce((sum, { lane }) => sum + lane.counts[count], 0);
  }

  push(sample: Sample, arrived: number): void {
    this.lastArrival = arrived;
    if (sample.stamp === undefined && sample.q.some(Number.isNaN)) this.rounds.push(sample, arrived);
    else this.enter(sample, arrived);
  }

  drain(now: number): void {
    this.rounds.drain(now);
    for (const { lane } of this.sources) lane.drain(now);
    while (this.merge(now));
  }

  private enter(sample: Sample, arrived: number): void {
    const { lane, drives } = this.sourceOf(sample.q);
    lane.push(sample, arrived);
    if (!this.lead || drives.length === sample.q.length || lane.counts.taken > this.lead.counts.taken + 1)
      this.lead = lane;
  }

  private sourceOf(q: Float64Array): Source {
    let count = 0;
    for (const value of q) if (!Number.isNaN(value)) count++;
    const known = this.sources.find(
      ({ drives }) => drives.length === count && drives.every((i) => !Number.isNaN(q[i])),
    );
    if (known) return known;
    const queue: Point[] = [];
    const drives = [...q.keys()].filter((i) => !Number.isNaN(q[i]));
    const source = { lane: new Lane(this.anchors, (point) => queue.push(point)), drives, queue };
    this.sources.push(source);
    return source;
  }

  /** Releases the earliest point, with every other drive's value for that time. False if it must wait. */
  private merge(now: number): boolean {
    let first: Source | undefined;
    for (const source of this.sources)
      if (source.queue.length > 0 && !(first && first.queue[0].t <= source.queue[0].t)) first = source;
    if (!first) return false;
    const head = first.queue[0];
    if (first.drives.length === head.q.length) {
      first.last = first.queue.shift();
      this.release(head);
      return true;
    }
    const latest = first.queue[first.queue.length - 1];
    if (this.sources.some((source) => this.isAwaited(source, head, latest, now))) return false;
    const point: Point = {
      ...head,
      q: new Float64Array(head.q.length).fill(Number.NaN),
      effort: undefined,
    };
    for (const source of this.sources) this.contribute(source, point, first.lane.period.value);
    // The end of the run may come in the middle of a round.
    const cut = now === Infinity && point.stale !== undefined;
    if ((point.t > this.lastTime || point.restarted) && !cut && !point.q.some(Number.isNaN)) {
      this.lastTime = point.t;
      this.release(point);
    }
    return true;
  }

  private isAwaited({ lane, queue, last }: Source, head: Point, latest: Point, now: number): boolean {
    if (queue.length > 0) return false;
    const waited = now - head.arrived;
    if (lane.waitingSince < Infinity) return waited < STALL_WAIT;
    const streaming = last !== undefined && head.t - last.t < Math.min(SPARSE, 2.5 * lane.period.value);
    if (!streaming) return waited < CHANGE_WAIT;
    // While the other drives are silent too, it is the link that is held up.
    return waited < (latest.t - head.t < ROUND_WAIT / 2 ? STALL_WAIT : ROUND_WAIT);
  }

  /** Writes a source's drives into the point, and uses up its sample of the same round. */
  private contribute(source: Source, point: Point, period: number): void {
    const { lane, drives, queue, last } = source;
    const next: Point | undefined = queue[0];
    const ahead = next ? next.t - point.t : Infinity;
    const sameRound = ahead < (period < SPARSE ? 0.9 * period : CHANGE_WAIT);
    const streaming = last && next && next.t - last.t < Math.min(SPARSE, 3.5 * lane.period.value);
    const from = sameRound && (ahead <= 0 || !streaming) ? next : last;
    if (!from) return;
    const share = from === last && streaming ? (point.t - last.t) / (next.t - last.t) : 0;
    for (const i of drives) {
      const to = share > 0 ? next.q[i] : from.q[i];
      const change = (this.mechanism.quantities[i] === 'angle' ? nearestTurn(to, from.q[i]) : to) - from.q[i];
      point.q[i] = from.q[i] + share * change;
      if (!from.effort) continue;
      point.effort ??= new Float64Array(point.q.length).fill(Number.NaN);
      point.effort[i] = from.effort[i];
    }
    if (from === last && !streaming && point.t - last.t > 1e-6 && drives.length < point.q.length) {
      point.stale = [...(point.stale ?? []), ...drives];
    }
    if (!sameRound) return;
    point.lost = Math.max(point.lost, next.lost);
    point.restarted ||= next.restarted;
    source.last = queue.shift();
  }
}
