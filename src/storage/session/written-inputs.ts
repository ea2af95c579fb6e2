import type { Input, Sample } from '../../records/sample.ts';

/** Of one stream: its newest sample, the last that is in the file, and the first that is not. */
type Marks = { newest?: Sample; written?: Sample; unwritten?: Sample };

/** Knows up to what time a file has a run's inputs, so that an outage of the disk can be dated. */
export class WrittenInputs {
  /** In Unix seconds, the arrival of the newest input. */
  lastReceived: number;
  private lastWritten: number;
  private readonly streams: Record<Sample['stream'], Marks> = { setpoint: {}, feedback: {}, measurement: {} };

  constructor(startedAt: number) {
    this.lastReceived = this.lastWritten = startedAt;
  }

  /**
   * The arrival of the last input in the file, or an earlier time if the next sample was held up on its way. A sender
   * that stalls leaves ticks in the file, but its samples of that time come later, and may be lost with the disk.
   */
  get completeUntil(): number {
    let until = this.lastWritten;
    for (const { written, unwritten } of Object.values(this.streams)) {
      if (written?.stamp === undefined || unwritten?.stamp === undefined) continue;
      const due = written.received + Math.max(0, unwritten.stamp - written.stamp);
      until = Math.min(until, due);
    }
    return until;
  }

  add(input: Input): void {
    this.lastReceived = input.received;
    if (input.stream === 'link') return;
    const marks = this.streams[input.stream];
    marks.newest = input;
    marks.unwritten ??= input;
  }

  /** All inputs so far are in the file now. */
  confirm(): void {
    this.lastWritten = this.lastReceived;
    for (const marks of Object.values(this.streams)) {
      marks.written = marks.newest;
      marks.unwritten = undefined;
    }
  }
}
