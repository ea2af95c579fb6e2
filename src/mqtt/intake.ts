import type { Input, LinkEvent } from '../records/sample.ts';

/** Milliseconds of work after which the socket gets a turn, so that arrivals are timed as they happen. */
const SLICE = 2;
/**
 * Where machines share a thread, samples that come less than DENSE seconds apart are gathered for GATHER milliseconds
 * before they are checked. In a batch, all but the first find their twin in the processor's cache.
 */
const DENSE = 0.002;
const GATHER = 8;
/** The weight of each interval in their mean, which then sees through a burst of 20 samples. */
const INTERVAL_WEIGHT = 0.05;
/** So many inputs may wait for so many seconds. Beyond both, the twin is given up on until they have been worked off. */
const MOST_BEHIND = { inputs: 1000, seconds: 2 };
/** With this many waiting, nothing more is read until they have been worked off. */
const MOST_WAITING = 100_000;
/** Seconds without input before the checks are told that time has passed: soon after a sample, and once all is quiet. */
const TICK = 0.01;
const QUIET_TICK = 0.25;
const QUIET_AFTER = 3;

let intakesOnThread = 0;

export interface IntakeEnds {
  /** Called at once for every input, and `check` later, in the same order. */
  record(input: Input): void;
  check(input: Input): void;
  /** Hears the first error that either of them throws. Nothing is taken in after it. */
  fail(error: unknown): void;
  /** Seconds. */
  now(): number;
}

/** The queue between the network and the checks. All that depends on the wall clock leaves it as a recorded event. */
export class Intake {
  private readonly ends: IntakeEnds;
  private readonly timer: NodeJS.Timeout;
  private waiting: Input[] = [];
  private next = 0;
  private workedAt = -Infinity;
  private scheduled = false;
  private overloaded = false;
  private open = true;
  private lastInput: number;
  private lastSample = -Infinity;
  /** Seconds between the samples of all streams, as a running mean. */
  private sampleInterval = TICK;
  private closed = false;

  constructor(ends: IntakeEnds) {
    this.ends = ends;
    intakesOnThread++;
    this.lastInput = ends.now();
    // After a stall of the process, timers run before the socket is read. A tick must not overtake what is in it.
    const tick = (): unknown => this.isTickDue() && this.event('tick');
    this.timer = setInterval(() => this.isTickDue() && setImmediate(tick), (1000 * TICK) / 2);
  }

  take(input: Input): void {
    if (!this.open) return;
    const many = this.waiting.length - this.next > MOST_BEHIND.inputs;
    if (!this.overloaded && many && input.received - this.waiting[this.next].received > MOST_BEHIND.seconds) {
      this.overloaded = true;
      this.take({ stream: 'link', received: input.received, event: 'overload' });
    }
    this.lastInput = input.received;
    if (input.stream !== 'link') {
      const interval = Math.min(input.received - this.lastSample, QUIET_TICK);
      this.sampleInterval += INTERVAL_WEIGHT * (interval - this.sampleInterval);
      this.lastSample = input.received;
    }
    this.guard(() => this.ends.record(input));
    if (this.waiting.push(input) - this.next > MOST_WAITING) this.work(Infinity);
    this.schedule();
  }

  event(event: LinkEvent['event']): void {
    this.take({ stream: 'link', received: this.ends.now(), event });
  }

  /** Works off what is waiting, and takes no more. */
  close(): void {
    if (this.closed) return;
    this.closed = true;
    intakesOnThread--;
    clearInterval(this.timer);
    this.event('tick');
    this.work(Infinity);
    this.open = false;
  }

  private isTickDue(): boolean {
    const now = this.ends.now();
    return now - this.lastInput >= (now - this.lastSample < QUIET_AFTER ? TICK : QUIET_TICK);
  }

  private schedule(behind = false): void {
    if (this.scheduled) return;
    this.scheduled = true;
    const work = (): void => {
      this.scheduled = false;
      this.workedAt = performance.now();
      this.work(this.workedAt + SLICE);
    };
    const gathers = !behind && intakesOnThread > 1 && this.sampleInterval < DENSE;
    const wait = gathers ? Math.round(this.workedAt + GATHER - performance.now()) : 0;
    if (wait > 0) setTimeout(work, wait);
    else setImmediate(work);
  }

  private work(until: number): void {
    this.guard(() => {
      while (this.next < this.waiting.length && performance.now() < until) this.ends.check(this.waiting[this.next++]);
    });
    if (2 * this.next >= this.waiting.length) {
      this.waiting = this.waiting.slice(this.next);
      this.next = 0;
    }
    if (!this.open) return;
    if (this.waiting.length > 0) this.schedule(true);
    else if (this.overloaded) {
      this.overloaded = false;
      this.event('recovered');
    }
  }

  private guard(action: () => void): void {
    try {
      if (this.open) action();
    } catch (error) {
      this.open = false;
      this.ends.fail(error);
    }
  }
}
