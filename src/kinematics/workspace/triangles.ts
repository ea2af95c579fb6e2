// Inverts a map from two steps onto a plane, by linear interpolation between samples of it.
import { boxAround, clamp, type Vec3 } from '../../geometry/vector.ts';

/** A sample that is taken at whole numbers of two steps, and lands at (u, v) in the plane. */
export interface GridSample {
  steps: [number, number];
  u: number;
  v: number;
}

/** Three neighbouring samples. `weights` turn a point of the plane into the weights of the second and the third. */
interface Triangle<Sample> {
  corners: readonly [Sample, Sample, Sample];
  weights: Float64Array;
}

/** Triangles are filed in this many bins along u and along v. */
const BINS = 200;

const keyOf = (a: number, b: number): number => a * 1024 + b;

/**
 * The samples that can be reached from `first`, step by step. `next` gives a neighbour of a sample, or nothing where the
 * grid ends.
 */
export function floodFill<Sample extends GridSample>(
  first: Sample,
  next: (from: Sample, steps: GridSample['steps']) => Sample | undefined,
): Map<number, Sample> {
  const samples = new Map([[0, first]]);
  // A map's iterator also visits what is added meanwhile.
  for (const from of samples.values()) {
    for (let n = 0; n < 9; n++) {
      const [a, b] = [from.steps[0] + (n % 3) - 1, from.steps[1] + Math.floor(n / 3) - 1];
      const sample = samples.has(keyOf(a, b)) ? undefined : next(from, [a, b]);
      if (sample) samples.set(keyOf(a, b), sample);
    }
  }
  return samples;
}

function triangleOf<Sample extends GridSample>(a: Sample, b: Sample, c: Sample): Triangle<Sample> {
  const [bu, bv, cu, cv] = [b.u - a.u, b.v - a.v, c.u - a.u, c.v - a.v];
  const area = bu * cv - cu * bv;
  return { corners: [a, b, c], weights: Float64Array.of(a.u, a.v, cv / area, -cu / area, -bv / area, bu / area) };
}

/** The triangles between neighbouring samples. The map may fold, so a point can lie in several. */
export class TriangleMesh<Sample extends GridSample> {
  /** The least and the greatest u and v. */
  readonly min: Vec3;
  readonly max: Vec3;
  private readonly bins: Triangle<Sample>[][] = Array.from({ length: BINS * BINS }, () => []);

  constructor(samples: Map<number, Sample>) {
    ({ min: this.min, max: this.max } = boxAround([...samples.values()].map(({ u, v }) => [u, v, 0])));
    for (const sample of samples.values()) {
      const [a, b] = sample.steps;
      const across = samples.get(keyOf(a + 1, b + 1));
      for (const beside of [samples.get(keyOf(a + 1, b)), samples.get(keyOf(a, b + 1))]) {
        if (across && beside) this.file(triangleOf(sample, beside, across));
      }
    }
  }

  /** Calls `visit` for each triangle that holds the point, with the weights of its second and third corner. */
  around(
    u: number,
    v: number,
    visit: (corners: Triangle<Sample>['corners'], second: number, third: number) => void,
  ): void {
    for (const { corners, weights: w } of this.bins[this.bin(v, 1) * BINS + this.bin(u, 0)]) {
      const second = w[2] * (u - w[0]) + w[3] * (v - w[1]);
      const third = w[4] * (u - w[0]) + w[5] * (v - w[1]);
      if (second >= 0 && third >= 0 && second + third <= 1) visit(corners, second, third);
    }
  }

  private file(triangle: Triangle<Sample>): void {
    const columns = triangle.corners.map(({ u }) => this.bin(u, 0));
    const rows = triangle.corners.map(({ v }) => this.bin(v, 1));
    for (let row = Math.min(...rows); row <= Math.max(...rows); row++) {
      for (let i = Math.min(...columns); i <= Math.max(...columns); i++) this.bins[row * BINS + i].push(triangle);
    }
  }

  private bin(value: number, axis: number): number {
    const share = (value - this.min[axis]) / (this.max[axis] - this.min[axis] || 1);
    return clamp(Math.floor(share * BINS), 0, BINS - 1);
  }
}
