// A ring machine with three drives cannot hold an orientation, so its workspace is found by stepping over the drives.
// Moving all three together only turns it about z. That leaves two steps to take: segments 2 and 3 against segment 1.
// Each such shape puts the tool at some radius and height, and the shapes between the steps are interpolated.
import { DEGREE, TURN } from '../../geometry/angles.ts';
import { identity, type Transform } from '../../geometry/transform.ts';
import { clamp, pointAt, type Vec3 } from '../../geometry/vector.ts';
import { ForwardSolver } from '../forward.ts';
import { boxAround } from './envelope.ts';
import { INSIDE, Inspector, type Probe, type WorkspaceModel } from './inspector.ts';
import type { Box } from './workspace.ts';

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
  /** Of the limits that no turn about z changes, but for the gaps between segments, which are checked exactly. */
  wall: number;
}

type Triangle = readonly [Shape, Shape, Shape];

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
      if (across && beside) yield [shape, beside, across];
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
  private readonly unusedPose = identity();
  private best = 0;

  constructor(model: WorkspaceModel) {
    this.inspector = new Inspector(model);
    const shapes = shapesOf(this.inspector);
    const { min, max } = boxAround([...shapes.values()].map(({ radius, tool }) => [radius, radius, tool[2]]));
    this.box = { min: [-max[0], -max[0], min[2]], max };
    for (const triangle of trianglesOf(shapes)) {
      const columns = triangle.map(({ radius }) => this.column(radius));
      const rows = triangle.map(({ tool }) => this.row(tool[2]));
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
    for (const [a, b, c] of this.bins[this.row(z) * BINS + this.column(radius)]) {
      const area = (b.radius - a.radius) * (c.tool[2] - a.tool[2]) - (c.radius - a.radius) * (b.tool[2] - a.tool[2]);
      const u = ((radius - a.radius) * (c.tool[2] - a.tool[2]) - (c.radius - a.radius) * (z - a.tool[2])) / area;
      const v = ((b.radius - a.radius) * (z - a.tool[2]) - (radius - a.radius) * (b.tool[2] - a.tool[2])) / area;
      if (!(u >= 0 && v >= 0 && u + v <= 1)) continue;
      const mix = (value: (shape: Shape) => number): number => (1 - u - v) * value(a) + u * value(b) + v * value(c);
      for (let i = 0; i < 3; i++) this.q[i] = mix(({ q }) => q[i]);
      this.turnBy(
        Math.atan2(y, x) -
          Math.atan2(
            mix(({ tool }) => tool[1]),
            mix(({ tool }) => tool[0]),
          ),
      );
      wall = (1 - u - v >= Math.max(u, v) ? a : u > v ? b : c).wall;
      if (wall === INSIDE) wall = this.inspector.driveWall(this.unusedPose, this.q);
      if (wall === INSIDE)
        this.best = Math.max(
          this.best,
          mix(({ conditioning }) => conditioning),
        );
    }
    return this.best >= 0 ? INSIDE : wall;
  }

  conditioning(): number {
    return this.best;
  }

  /** Turns `q`, and adds the whole turns that bring it within its strokes, if any do. */
  private turnBy(angle: number): void {
    const { q } = this;
    const { drives } = this.inspector.model;
    let [least, most] = [-Infinity, Infinity];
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
