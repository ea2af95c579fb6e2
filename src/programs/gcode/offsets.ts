import { type Convention, poseFrom } from '../../geometry/angles.ts';
import { rotateVector } from '../../geometry/transform.ts';
import { pointAt } from '../../geometry/vector.ts';
import type { Point } from './arc.ts';

/** The six axis words of a line in SI units, undefined where one is absent. */
export type AxisWords = readonly (number | undefined)[];

export interface WorkSystem {
  /** In machine coordinates. */
  origin: Float64Array;
  /** About z, in radians. */
  rotation: number;
}

export interface ToolOffset {
  offsets: Float64Array;
  /** True under G43.4, where the tool turns with the platform so that the program gives the place of its tip. */
  turns: boolean;
}

export const NO_TOOL: ToolOffset = { offsets: new Float64Array(6), turns: false };
/** G54 to G59.3 are systems 0 to 8. The further ones of G54.1 and G154 follow them. */
export const SYSTEMS = 9;

/** The values, with those that have a word replaced. */
export const overlaid = (values: Float64Array, words: AxisWords): Float64Array =>
  values.map((value, axis) => words[axis] ?? value);

function turn(point: Float64Array, angle: number, [cx, cy]: Point = [0, 0]): void {
  if (angle === 0) return;
  const [x, y, cos, sin] = [point[0] - cx, point[1] - cy, Math.cos(angle), Math.sin(angle)];
  point[0] = cx + cos * x - sin * y;
  point[1] = cy + sin * x + cos * y;
}

/**
 * What lies between a program's work coordinates and the machine's:
 * machine = origin + Rz(rotation) (G68(work) + shift) + tool. The angles A, B and C are only added to.
 */
export class Offsets {
  system = 0;
  tool = NO_TOOL;
  /** G68: a turn of the program about a point of its own. */
  localRotation = { angle: 0, centre: [0, 0] as Point };
  /** G92 and G52, as stored, and whether it applies. */
  shift: Float64Array = new Float64Array(6);
  shifted = false;
  private readonly systems: WorkSystem[] = [];
  private readonly firstOrigin: ArrayLike<number>;
  private readonly angles: Convention;

  /** Every work system starts at `origin`. */
  constructor(origin: ArrayLike<number>, angles: Convention) {
    this.firstOrigin = origin;
    this.angles = angles;
  }

  /** The offsets as they are now, which later changes leave alone. */
  copy(): Offsets {
    const { system, tool, localRotation, shift, shifted } = this;
    const copy = Object.assign(new Offsets(this.firstOrigin, this.angles), { tool, localRotation, shift, shifted });
    Object.assign(copy.systemAt(0), this.systemAt(system));
    return copy;
  }

  systemAt(index: number): WorkSystem {
    this.systems[index] ??= { origin: Float64Array.from(this.firstOrigin), rotation: 0 };
    return this.systems[index];
  }

  get rotated(): boolean {
    return this.systemAt(this.system).rotation !== 0 || this.localRotation.angle !== 0;
  }

  toMachine(work: Float64Array, system = this.system): Float64Array {
    const { origin, rotation } = this.systemAt(system);
    const point = work.slice();
    turn(point, this.localRotation.angle, this.localRotation.centre);
    if (this.shifted) for (let i = 0; i < 6; i++) point[i] += this.shift[i];
    turn(point, rotation);
    for (let i = 0; i < 6; i++) point[i] += origin[i];
    for (let i = 3; i < 6; i++) point[i] += this.tool.offsets[i];
    const reach = this.toolVector(point);
    for (let i = 0; i < 3; i++) point[i] += reach[i];
    return point;
  }

  toWork(machine: Float64Array, system = this.system): Float64Array {
    const { origin, rotation } = this.systemAt(system);
    const reach = this.toolVector(machine);
    const point = machine.slice();
    for (let i = 0; i < 6; i++) point[i] -= origin[i] + (i < 3 ? reach[i] : this.tool.offsets[i]);
    turn(point, -rotation);
    if (this.shifted) for (let i = 0; i < 6; i++) point[i] -= this.shift[i];
    turn(point, -this.localRotation.angle, this.localRotation.centre);
    return point;
  }

  /** G10 L20: moves a system so that the machine position gets these coordinates in it. */
  fitSystem(index: number, words: AxisWords, position: Float64Array): void {
    const system = this.systemAt(index);
    const now = this.toMachine(overlaid(this.toWork(position, index), words), index);
    system.origin = system.origin.map((value, axis) => value + position[axis] - now[axis]);
  }

  /** G52. */
  setShift(words: AxisWords): void {
    this.shift = overlaid(this.shifted ? this.shift : new Float64Array(6), words);
    this.shifted = true;
  }

  /** G92: shifts all systems so that the machine position gets these coordinates. */
  fitShift(words: AxisWords, position: Float64Array): void {
    const now = this.toWork(position);
    const wanted = overlaid(now, words);
    const change = now.map((value, axis) => value - wanted[axis]);
    turn(change, this.localRotation.angle);
    this.setShift(Array.from(change, (value, axis) => value + (this.shifted ? this.shift[axis] : 0)));
  }

  /** G92.1 forgets the shift, G92.2 suspends it and G92.3 brings it back. */
  switchShift(code: number): void {
    if (code === 921) this.shift = new Float64Array(6);
    this.shifted = code === 923;
  }

  /** From the tool's tip to the machine's tool point, at the angles of this pose. */
  private toolVector(pose: Float64Array): ArrayLike<number> {
    const { offsets, turns } = this.tool;
    return turns ? rotateVector(poseFrom(pose, this.angles), pointAt(offsets)) : offsets;
  }
}
