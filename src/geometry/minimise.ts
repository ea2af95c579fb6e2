const GOLDEN = (Math.sqrt(5) - 1) / 2;
const SCAN_STEPS = 8;

/** Where a function of one variable is least between two bounds: a coarse scan, then golden section. */
export function minimise(cost: (x: number) => number, low: number, high: number, tolerance: number): number {
  const stride = (high - low) / SCAN_STEPS;
  const scan = Array.from({ length: SCAN_STEPS + 1 }, (_, i) => cost(low + i * stride));
  const best = low + Math.max(0, scan.indexOf(Math.min(...scan))) * stride;
  let [a, b] = [Math.max(low, best - stride), Math.min(high, best + stride)];
  let [left, right] = [b - GOLDEN * (b - a), a + GOLDEN * (b - a)];
  let [atLeft, atRight] = [cost(left), cost(right)];
  while (b - a > tolerance) {
    if (atLeft <= atRight) {
      [b, right, atRight] = [right, left, atLeft];
      left = b - GOLDEN * (b - a);
      atLeft = cost(left);
    } else {
      [a, left, atLeft] = [left, right, atRight];
      right = a + GOLDEN * (b - a);
      atRight = cost(right);
    }
  }
  return (a + b) / 2;
}
