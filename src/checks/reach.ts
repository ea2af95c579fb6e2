import { show, type Units } from '../geometry/units.ts';
import { coordinatesText } from '../mechanisms/layout.ts';
import type { Check, CheckContext } from './check.ts';
import type { Alarm } from './episodes.ts';
import { measured } from './measures.ts';
import type { PathPoint } from './path.ts';

/** Fails a pose that the legs cannot reach, and drive positions at which they cannot be assembled. */
export class ReachCheck implements Check {
  private readonly units: Units;
  private readonly free: string;
  private readonly alarm: Alarm;

  constructor({ machine, log }: CheckContext) {
    this.units = machine.units;
    this.free = coordinatesText(machine.mechanism.free);
    this.alarm = log.alarm('unreachable', 'reach');
  }

  configuration(t: number, line: number, { configuration, subject }: PathPoint): void {
    if (configuration.reachable) return;
    const { miss, drive, notFree } = configuration.reach;
    this.raise(t, line, miss, drive, (by) => {
      if (drive >= 0) return `the pose is out of reach: the leg of drive ${drive + 1} misses it by ${by}`;
      if (notFree) return `the machine cannot take this pose, and misses it by ${by}: it can choose only ${this.free}`;
      if (miss > 0) return `the machine cannot take this pose, and misses it by ${by}`;
      return `the legs cannot be assembled at ${subject}`;
    });
  }

  rejectedPose(t: number, line: number, miss: number): void {
    this.raise(t, line, miss, -1, (by) => `a commanded pose is out of reach by ${by}`);
  }

  private raise(t: number, line: number, miss: number, drive: number, words: (by: string) => string): void {
    this.alarm.raise(t, line, 'fail', miss, () => ({
      ...measured(miss, 0, 'length', this.units),
      drive: drive >= 0 ? drive : undefined,
      text: words(show(miss, 'length', this.units, 3)),
    }));
  }
}
