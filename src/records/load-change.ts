import { rotateVector, type Transform } from '../geometry/transform.ts';
import type { Vec3 } from '../geometry/vector.ts';
import type { Load } from '../machine/machine.ts';

/** A force at the tool point and a moment, in N and N m, along the axes of the base or of the platform. */
export interface ToolWrench {
  force: Vec3;
  moment: Vec3;
  frame: 'base' | 'platform';
}

export function inBaseAxes(wrench: ToolWrench, pose: Transform): ToolWrench {
  if (wrench.frame === 'base') return wrench;
  return { force: rotateVector(pose, wrench.force), moment: rotateVector(pose, wrench.moment), frame: 'base' };
}

/** From time `t` of a program on, this acts on the tool, or the platform carries this in place of its payload. */
export interface LoadChange {
  t: number;
  wrench?: ToolWrench;
  payload?: Load;
}

const NONE: readonly LoadChange[] = [];

/** Gives each change once, as soon as its time has come. The changes are in order of time. */
export class LoadSchedule {
  private readonly changes: readonly LoadChange[];
  private next = 0;

  constructor(changes = NONE) {
    this.changes = changes;
  }

  dueBy(t: number): readonly LoadChange[] {
    const { changes, next: first } = this;
    // The nanosecond keeps rounding from putting off a change that falls on a sample.
    while (this.next < changes.length && changes[this.next].t <= t + 1e-9) this.next++;
    return this.next > first ? changes.slice(first, this.next) : NONE;
  }
}
