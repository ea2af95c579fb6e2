// A ring machine with three drives cannot hold an orientation, so its workspace is found by stepping over the drives.
// Moving all three together only turns it about z. That leaves two steps to take: segments 2 and 3 against segment 1.
// Each such shape puts the tool at some radius and height, and the shapes between the steps are interpolated.
import { DEGREE, TURN } from '../../geometry/angles.ts';
import type { Transform } from '../../geometry/transform.ts';
import { type Box, boxAround, clamp, pointAt, type Vec3 } from '../../geometry/vector.ts';
import { ForwardSolver } from '../forward.ts';
import { INSIDE, Inspector, type Probe, type WorkspaceModel } from './inspector.ts';

/** Interpolating over this step is off by about a ten-thousandth of the ring's radius. */
const DRIVE_STEP = 2 * DEGREE;
/** Triangles are filed in this many bins along the radius and along the height. */
const BINS = 200;

interface Shape {
  /** Steps of segments 2 and 3 from home. */
  steps: [number, number];
  q: Float64Array;
  pose: Transform;
  tool: Vec3;
  radius: number;
  conditioning: number;
  /** The first joint cone or link gap that is broken. Strokes and segment gaps are checked later, without interpolation. */
  wall: number;
}

/** Three neighbouring shapes. The numbers turn a radius and a height into the weights of the second and the third. */
interface Triangle {
  corners: readonly [Shape, Shape, Shape];
  weights: Float64Array;
}

function triangleOf(a: Shape, b: Shape, c: Shape): Triangle {
  const [br, bz, cr, cz] = [b.radius - a.radius, b.tool[2] - a.tool[2], c.radius - a.radius, c.tool[2] - a.tool[2]];
  const area = br * cz - cr * bz;
  return {
    corners: [a, b, c],
    weights: Float64Array.of(a.radius, a.tool[2], cz / area, -cr / area, -bz / area, br / area),
  };
}

const keyOf = (a: number, b: number): number => a * 1024 + b;

/** Every shape that can be reached from home, and one step beyond the limits. */
function shapesOf(inspector: Inspector): Map<number, Shape> {
  const { mechanism, home } = inspector.model;
  const solver = new ForwardSolver(mechanism, home.pose, home.drives);
  const shapeAt = (steps: Shape['steps'], q: Float64Array): Shape => {
    const pose = solver.pose.slice();
    const tool = pointAt(pose);
    const [conditioning, wall] = [inspector.conditioning(pose, q), inspector.linkWall(pose, q)];
    return { steps, q, pose, tool, radius: Math.hypot(tool[0], tool[1]), conditioning, wall };
  };
  const shapes = new Map([[0, shapeAt([0, 0], home.drives)]]);
  // A map's iterator also visits what is added meanwhile.
  for (const { steps, pose, q, wall } of shapes.values()) {
    if (wall !== INSIDE || mechanism.clearances.some((gap) => gap.measure(q) < gap.bound)) continue;
    for (let n = 0; n < 9; n++) {
      const [a, b] = [steps[0] + (n % 3) - 1, steps[1] + Math.floor(n / 3) - 1];
      if (shapes.has(keyOf(a, b))) continue;
      const next = home.drives.map((atHome, i) => atHome + [0, a, b][i] * DRIVE_STEP);
      solver.reset(pose, q);
      if (solver.track(next) === 'tracked') shapes.set(keyOf(a, b), shapeAt([a, b], next));
    }
  }
  return shapes;
}

function* trianglesOf(shapes: Map<number, Shape>): Generator<Triangle> {
  for (const shape of shapes.values()) {
    const [a, b] = shape.steps;
    const across = shapes.get(keyOf(a + 1, b + 1));
    for (const beside of [shapes.get(keyOf(a + 1, b)), shapes.get(keyOf(a, b + 1))]) {
      if (across && beside) yield triangleOf(shape, beside, across);
    }
  }
}

/** Tests positions of a ring machine with three drives, at whatever orientation it has there. */
export class DriveProbe implements Probe {
  readonly inspector: Inspector;
  /** Holds every position that is INSIDE. */
  readonly box: Box;
  private readonly bins: Triangle[][] = Array.from({ length: BINS * BINS }, () => []);
  private readonly q = new Float64Array(3);
  private best = 0;

  constructor(model: WorkspaceModel) {
    this.inspector = new Inspector(model);
    const shapes = shapesOf(this.inspector);
    const { min, max } = boxAround([...shapes.values()].map(({ radius, tool }) => [radius, radius, tool[2]]));
    this.box = { min: [-max[0], -max[0], min[2]], max };
    for (const triangle of trianglesOf(shapes)) {
      const columns = triangle.corners.map(({ radius }) => this.column(radius));
      const rows = triangle.corners.map(({ tool }) => this.row(tool[2]));
      for (let row = Math.min(...rows); row <= Math.max(...rows); row++) {
        for (let i = Math.min(...columns); i <= Math.max(...columns); i++) this.bins[row * BINS + i].push(triangle);
      }
    }
  }

  /** Several shapes put the tool in one place. The one that is best conditioned counts. */
  wallAt(x: number, y: number, z: number): number {
    const radius = Math.sqrt(x * x + y * y);
    let wall = this.inspector.reach(-1);
    this.best = -1;
    for (const { corners, weights: w } of this.bins[this.row(z) * BINS + this.column(radius)]) {
      const u = w[2] * (radius - w[0]) + w[3] * (z - w[1]);
      const v = w[4] * (radius - w[0]) + w[5] * (z - w[1]);
      if (u >= 0 && v >= 0 && u + v <= 1) wall = this.wallBetween(corners, u, v, Math.atan2(y, x));
    }
    return this.best >= 0 ? INSIDE : wall;
  }

  conditioning(): number {
    return this.best;
  }

  /** Checks the shape with these weights of `b` and `c`, turned so that the tool lies at this bearing. */
  private wallBetween([a, b, c]: Triangle['corners'], u: number, v: number, bearing: number): number {
    const rest = 1 - u - v;
    const { wall } = rest >= Math.max(u, v) ? a : u > v ? b : c;
    if (wall !== INSIDE) return wall;
    for (let i = 0; i < 3; i++) this.q[i] = rest * a.q[i] + u * b.q[i] + v * c.q[i];
    const x = rest * a.tool[0] + u * b.tool[0] + v * c.tool[0];
    const y = rest * a.tool[1] + u * b.tool[1] + v * c.tool[1];
    this.turnBy(bearing - Math.atan2(y, x));
    const broken = this.inspector.driveWall(a.pose, this.q);
    if (broken === INSIDE)
      this.best = Math.max(this.best, rest * a.conditioning + u * b.conditioning + v * c.conditioning);
    return broken;
  }

  /** Turns `q`, and adds the whole turns that bring it within its strokes, if any do. */
  private turnBy(angle: number): void {
    const { q } = this;
    const { drives } = this.inspector.model;
    let least = -Infinity;
    let most = Infinity;
    for (let i = 0; i < 3; i++) {
      least = Math.max(least, Math.ceil((drives[i].min - q[i] - angle) / TURN));
      most = Math.min(most, Math.floor((drives[i].max - q[i] - angle) / TURN));
    }
    for (let i = 0; i < 3; i++) q[i] += angle + clamp(0, least, most) * TURN;
  }

  private column(radius: number): number {
    return clamp(Math.floor((radius / this.box.max[0]) * BINS), 0, BINS - 1);
  }

  private row(z: number): number {
    const { min, max } = this.box;
    return clamp(Math.floor(((z - min[2]) / (max[2] - min[2] || 1)) * BINS), 0, BINS - 1);
  }
}
