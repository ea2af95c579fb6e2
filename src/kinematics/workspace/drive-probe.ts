// A ring machine with three drives cannot hold an orientation, so its workspace is found by stepping over the drives.
// Moving all three together only turns it about z. That leaves two steps to take: segments 2 and 3 against segment 1.
// Each such shape puts the tool at some radius and height, and the shapes between the steps are interpolated.
import { DEGREE, TURN } from '../../geometry/angles.ts';
import type { Transform } from '../../geometry/transform.ts';
import { type Box, clamp, pointAt, type Vec3 } from '../../geometry/vector.ts';
import { ForwardSolver } from '../forward.ts';
import { INSIDE, Inspector, type Probe, type WorkspaceModel } from './inspector.ts';
import { floodFill, type GridSample, TriangleMesh } from './triangles.ts';

/** Interpolating over this step is off by about a ten-thousandth of the ring's radius. */
const DRIVE_STEP = 2 * DEGREE;

/** `steps` are those of segments 2 and 3 from home. u is the tool's radius, and v its height. */
interface Shape extends GridSample {
  q: Float64Array;
  pose: Transform;
  tool: Vec3;
  conditioning: number;
  /** The first joint cone or link gap that is broken. Strokes and segment gaps are checked later, without interpolation. */
  wall: number;
}

/** Every shape that can be reached from home, and one step beyond the limits. */
function shapesOf(inspector: Inspector): Map<number, Shape> {
  const { mechanism, home } = inspector.model;
  const solver = new ForwardSolver(mechanism, home.pose, home.drives);
  const shapeAt = (steps: Shape['steps'], q: Float64Array): Shape => {
    const pose = solver.pose.slice();
    const tool = pointAt(pose);
    const [conditioning, wall] = [inspector.conditioning(pose, q), inspector.linkWall(pose, q)];
    return { steps, u: Math.hypot(tool[0], tool[1]), v: tool[2], q, pose, tool, conditioning, wall };
  };
  return floodFill(shapeAt([0, 0], home.drives), ({ pose, q, wall }, steps) => {
    if (wall !== INSIDE || mechanism.clearances.some((gap) => gap.measure(q) < gap.bound)) return undefined;
    const next = home.drives.map((atHome, i) => atHome + [0, ...steps][i] * DRIVE_STEP);
    solver.reset(pose, q);
    return solver.track(next) === 'tracked' ? shapeAt(steps, next) : undefined;
  });
}

/** Tests positions of a ring machine with three drives, at whatever orientation it has there. */
export class DriveProbe implements Probe {
  readonly inspector: Inspector;
  readonly box: Box;
  private readonly mesh: TriangleMesh<Shape>;
  private readonly q = new Float64Array(3);
  private best = 0;

  constructor(model: WorkspaceModel) {
    this.inspector = new Inspector(model);
    this.mesh = new TriangleMesh(shapesOf(this.inspector));
    const [radius, top] = this.mesh.max;
    this.box = { min: [-radius, -radius, this.mesh.min[1]], max: [radius, radius, top] };
  }

  /** Several shapes put the tool in one place. The one that is best conditioned counts. */
  wallAt(x: number, y: number, z: number): number {
    const radius = Math.sqrt(x * x + y * y);
    let wall = this.inspector.reach(-1);
    this.best = -1;
    this.mesh.around(radius, z, (corners, u, v) => {
      wall = this.wallBetween(corners, u, v, Math.atan2(y, x));
    });
    return this.best >= 0 ? INSIDE : wall;
  }

  conditioning(): number {
    return this.best;
  }

  /** Checks the shape with these weights of `b` and `c`, turned so that the tool lies at this bearing. */
  private wallBetween([a, b, c]: readonly Shape[], u: number, v: number, bearing: number): number {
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
}
