interface Vertex {
  x: number[];
  cost: number;
}

/** Enough for six variables to converge. It bounds the time on a function that never lets the simplex shrink. */
const MAX_STEPS = 600;

/**
 * Nelder and Mead's search for a local minimum of a function of several variables, which need not be smooth. It starts
 * with edges of length `size`, and ends when they are shorter than `tolerance`.
 */
export function simplexMinimum(
  cost: (x: readonly number[]) => number,
  start: readonly number[],
  size: number,
  tolerance: number,
): Vertex {
  const at = (x: number[]): Vertex => ({ x, cost: cost(x) });
  const n = start.length;
  let vertices = Array.from({ length: n + 1 }, (_, k) => at(start.map((value, i) => value + (i === k - 1 ? size : 0))));
  for (let step = 0; ; step++) {
    vertices.sort((a, b) => a.cost - b.cost);
    const [best, worst] = [vertices[0], vertices[n]];
    const converged = vertices.every(({ x }) => x.every((value, i) => Math.abs(value - best.x[i]) < tolerance));
    if (converged || step === MAX_STEPS) return best;
    const centre = start.map((_, i) => vertices.slice(0, n).reduce((sum, { x }) => sum + x[i], 0) / n);
    const beyond = (factor: number): Vertex => at(centre.map((value, i) => value + factor * (value - worst.x[i])));
    let next = beyond(1);
    if (next.cost < best.cost) {
      const expanded = beyond(2);
      if (expanded.cost < next.cost) next = expanded;
    } else if (next.cost >= vertices[n - 1].cost) {
      const contracted = beyond(next.cost < worst.cost ? 0.5 : -0.5);
      next = contracted.cost < next.cost ? contracted : next;
    }
    if (next.cost < worst.cost) vertices[n] = next;
    else
      vertices = vertices.map((vertex) =>
        vertex === best ? best : at(vertex.x.map((value, i) => (value + best.x[i]) / 2)),
      );
  }
}
