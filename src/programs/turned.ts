// A five-axis program with another turn about the tool's axis, which is z of the platform.
import { coordinatesOf, nearestTurn, poseFrom, turnAbout } from '../geometry/angles.ts';
import { bSplineAt } from '../geometry/b-spline.ts';
import { identity, type Transform } from '../geometry/transform.ts';
import type { Target } from '../records/target.ts';
import { isOver, Program, type SamplingRecord, type Stage } from './program.ts';
import { Space } from './space.ts';

/** The turn along a program, and how much the program is slowed for it. Both have a value every `step` seconds of it. */
export interface TurnPlan {
  step: number;
  /** The seconds that the program takes as it is written. */
  duration: number;
  turns: Float64Array;
  /** At least 1. */
  slowing: Float64Array;
}

/** How far a pose is turned about its own z axis, beyond the shortest rotation that takes home's z axis to that. */
export function turnOf(pose: Transform, home: Transform): number {
  const relative = (row: number, column: number): number =>
    home[3 + row] * pose[3 + column] + home[6 + row] * pose[6 + column] + home[9 + row] * pose[9 + column];
  return Math.atan2(relative(1, 0) - relative(0, 1), relative(0, 0) + relative(1, 1));
}

/** Keeps the position and the z axis of a pose. */
export function setTurn(pose: Transform, turn: number, home: Transform): Transform {
  turnAbout(pose, 2, turn - turnOf(pose, home));
  return pose;
}

/** The program's own time at each multiple of `step` seconds of the slowed one, to just past its end. */
function ownTimes({ step, slowing }: TurnPlan): number[] {
  const times: number[] = [];
  for (let k = 0, start = 0; k < slowing.length; start += slowing[k++])
    while (times.length < start + slowing[k]) times.push(step * (k + (times.length - start) / slowing[k]));
  return times;
}

/** When the slowed program reaches a time of its own. */
function slowedTime({ step, slowing }: TurnPlan, own: number): number {
  const whole = Math.min(slowing.length - 1, Math.floor(own / step));
  return (
    step * slowing.subarray(0, whole).reduce((sum, factor) => sum + factor, 0) + (own - whole * step) * slowing[whole]
  );
}

/** A program with the turns of a plan, as one stage. `ownTime` is where it has got to in the program as it is written. */
export class TurnedStage implements Stage {
  readonly duration: number;
  ownTime = 0;
  private readonly plan: TurnPlan;
  private readonly space: Space;
  private readonly times: number[];
  private readonly stages: Iterator<[Stage, Space], undefined>;
  private current: [Stage, Space];
  private startedAt = 0;
  private readonly pose = identity();
  private readonly last: Float64Array;

  /** `space` is that of the poses that it gives. */
  constructor(program: Program, plan: TurnPlan, space: Space, record: SamplingRecord) {
    function* stages(): Generator<[Stage, Space], undefined> {
      for (const part of program.parts) for (const stage of part.stages(record)) yield [stage, part.space];
    }
    this.plan = plan;
    this.space = space;
    this.duration = slowedTime(plan, plan.duration);
    this.times = ownTimes(plan);
    this.stages = stages();
    this.current = this.stages.next().value as [Stage, Space];
    this.last = space.home.slice();
  }

  get covered(): number {
    return (this.duration * this.ownTime) / (this.plan.duration || 1);
  }

  sample(t: number, target: Target): boolean {
    const { plan, space, last } = this;
    const over = isOver(t, this.duration);
    this.ownTime = over ? plan.duration : Math.max(this.ownTime, bSplineAt(this.times, t / plan.step));
    const pose = this.writtenPose(target);
    setTurn(pose, bSplineAt(plan.turns, this.ownTime / plan.step), space.machine.home.pose);
    coordinatesOf(pose, space.format.angles, target.values);
    for (let i = 3; i < 6; i++) last[i] = target.values[i] = nearestTurn(target.values[i], last[i]);
    return !over;
  }

  private writtenPose(target: Target): Transform {
    while (!this.current[0].sample(this.ownTime - this.startedAt, target)) {
      const next = this.stages.next().value;
      if (!next) break;
      this.startedAt += this.current[0].duration;
      this.current = next;
    }
    const [, space] = this.current;
    return poseFrom(space.toTool(target.values), space.format.angles, this.pose);
  }
}

/** Euler's angles jump wherever the tool stands upright, so a turned program has roll, pitch and yaw in their place. */
export function turnedSpace({ format, parts }: Program): Space {
  return new Space(parts[0].space.machine, { ...format, angles: format.angles === 'zxz' ? 'rpy' : format.angles });
}

export function turnedProgram(program: Program, plan: TurnPlan): Program {
  const space = turnedSpace(program);
  const part = {
    space,
    timed: program.parts.some(({ timed }) => timed),
    fine: program.parts.some(({ fine }) => fine),
    estimate: slowedTime(plan, plan.duration),
    stages: (record: SamplingRecord) => [new TurnedStage(program, plan, space, record)],
  };
  const loads = program.loads.map((change) => ({ ...change, t: slowedTime(plan, change.t) }));
  return new Program(program.file, [part], program.warnings, loads);
}
