import type { Input, LinkEvent } from '../records/sample.ts';

/** Milliseconds of work after which the socket gets a turn, so that arrivals are timed as they happen. */
const SLICE = 2;
/** So many inputs may wait for so many seconds. Beyond both, the twin is given up on until they have been worked off. */
const MOST_BEHIND = { inputs: 1000, seconds: 2 };
/** With this many waiting, nothing more is read until they have been worked off. */
const MOST_WAITING = 100_000;
/** Seconds without input before the checks are told that time has passed: soon after a sample, and once all is quiet. */
const TICK = 0.01;
const QUIET_TICK = 0.25;
const QUIET_AFTER = 3;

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
  private scheduled = false;
  private overloaded = false;
  private open = true;
  private lastInput: number;
  private lastSample = -Infinity;

  constructor(ends: IntakeEnds) {
    this.ends = ends;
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
    if (input.stream !== 'link') this.lastSample = input.received;
    this.guard(() => this.ends.record(input));
    if (this.waiting.push(input) - this.next > MOST_WAITING) this.work(Infinity);
    this.schedule();
  }

  event(event: LinkEvent['event']): void {
    this.take({ stream: 'link', received: this.ends.now(), event });
  }

  /** Works off what is waiting, and takes no more. */
  close(): void {
    clearInterval(this.timer);
    this.event('tick');
    this.work(Infinity);
    this.open = false;
  }

  private isTickDue(): boolean {
    const now = this.ends.now();
    return now - this.lastInput >= (now - this.lastSample < QUIET_AFTER ? TICK : QUIET_TICK);
  }

  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    setImmediate(() => {
      this.scheduled = false;
      this.work(performance.now() + SLICE);
    });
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
    if (this.waiting.length > 0) this.schedule();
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
