// Small dense matrices, row by row in typed arrays. Nothing here allocates, except symmetricEigen.

/**
 * Solves a x = b by Gaussian elimination, for an n x n matrix and `columns` right-hand sides.
 * `b` becomes x and `a` is destroyed. Returns the determinant; if that is 0, x means nothing.
 */
export function solve(a: Float64Array, b: Float64Array, n: number, columns = 1): number {
  let determinant = 1;
  for (let k = 0; k < n; k++) {
    let pivot = k;
    for (let i = k + 1; i < n; i++) if (Math.abs(a[i * n + k]) > Math.abs(a[pivot * n + k])) pivot = i;
    if (pivot !== k) {
      swap(a, k * n + k, pivot * n + k, n - k);
      swap(b, k * columns, pivot * columns, columns);
      determinant = -determinant;
    }
    const diagonal = a[k * n + k];
    if (!(Math.abs(diagonal) > 0)) return 0;
    determinant *= diagonal;
    const inverse = 1 / diagonal;
    a[k * n + k] = inverse;
    for (let i = k + 1; i < n; i++) {
      const factor = a[i * n + k] * inverse;
      for (let j = k + 1; j < n; j++) a[i * n + j] -= factor * a[k * n + j];
      for (let j = 0; j < columns; j++) b[i * columns + j] -= factor * b[k * columns + j];
    }
  }
  for (let i = n - 1; i >= 0; i--) {
    for (let j = 0; j < columns; j++) {
      let sum = b[i * columns + j];
      for (let k = i + 1; k < n; k++) sum -= a[i * n + k] * b[k * columns + j];
      b[i * columns + j] = sum * a[i * n + i];
    }
  }
  return determinant;
}

function swap(values: Float64Array, first: number, second: number, count: number): void {
  for (let j = 0; j < count; j++) {
    const held = values[first + j];
    values[first + j] = values[second + j];
    values[second + j] = held;
  }
}

/** out = aᵀ a, for a 6 x 6 matrix. */
export function gram(a: Float64Array, out: Float64Array): void {
  for (let i = 0; i < 6; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = 0;
      for (let row = 0; row < 36; row += 6) sum += a[row + i] * a[row + j];
      out[6 * i + j] = sum;
      out[6 * j + i] = sum;
    }
  }
}

const square = new Float64Array(36);
const diagonal = new Float64Array(6);
const offSquared = new Float64Array(6);
const reflector = new Float64Array(6);
const image = new Float64Array(6);

/** Householder's reduction of `square` to `diagonal` and the squares of the entries beside it. */
function tridiagonalize(): void {
  for (let i = 5; i > 0; i--) {
    let sum = 0;
    for (let j = 0; j < i; j++) {
      reflector[j] = square[6 * i + j];
      sum += reflector[j] * reflector[j];
    }
    diagonal[i] = square[7 * i];
    offSquared[i - 1] = sum;
    if (i === 1 || sum < 1e-40) continue;
    const shift = reflector[i - 1] < 0 ? -Math.sqrt(sum) : Math.sqrt(sum);
    const weight = 1 / (sum + shift * reflector[i - 1]);
    reflector[i - 1] += shift;
    let overlap = 0;
    for (let j = 0; j < i; j++) {
      let product = 0;
      for (let k = 0; k < i; k++) product += square[6 * j + k] * reflector[k];
      image[j] = product * weight;
      overlap += image[j] * reflector[j];
    }
    for (let j = 0; j < i; j++) image[j] -= 0.5 * weight * overlap * reflector[j];
    for (let j = 0; j < i; j++) {
      for (let k = 0; k < i; k++) square[6 * j + k] -= reflector[j] * image[k] + image[j] * reflector[k];
    }
  }
  diagonal[0] = square[0];
}

/** Turns `diagonal` into the eigenvalues, by QL sweeps in the form that needs no square root inside a sweep. */
function diagonalize(): void {
  for (let low = 0, sweeps = 0; low < 5 && sweeps < 100; sweeps++) {
    let high = low;
    // An entry of 1e-10 beside the diagonal moves an eigenvalue by at most that much.
    while (high < 5 && offSquared[high] > 1e-20) high++;
    if (high === low) {
      low++;
      continue;
    }
    const half = (diagonal[low + 1] - diagonal[low]) / 2;
    const root = Math.sqrt(half * half + offSquared[low]);
    const shift = diagonal[low] - offSquared[low] / (half < 0 ? half - root : half + root);
    let cos = 1;
    let sin = 0;
    let gamma = diagonal[high] - shift;
    let p = gamma * gamma;
    for (let i = high - 1; i >= low; i--) {
      const off = offSquared[i];
      const r = p + off;
      if (i < high - 1) offSquared[i + 1] = sin * r;
      const oldCos = cos;
      const oldGamma = gamma;
      cos = p / r;
      sin = off / r;
      gamma = cos * (diagonal[i] - shift) - sin * oldGamma;
      diagonal[i + 1] = oldGamma + diagonal[i] - gamma;
      p = cos === 0 ? oldCos * off : (gamma * gamma) / cos;
    }
    offSquared[low] = sin * p;
    diagonal[low] = shift + gamma;
  }
}

/** The smallest singular value over the largest, for a 6 x 6 matrix whose entries are of the order of 1. */
export function inverseCondition(a: Float64Array): number {
  gram(a, square);
  tridiagonalize();
  diagonalize();
  let least = Infinity;
  let most = 0;
  for (let i = 0; i < 6; i++) {
    least = Math.min(least, diagonal[i]);
    most = Math.max(most, diagonal[i]);
  }
  return least > 0 ? Math.sqrt(least / most) : 0;
}

/** The eigenvalues of a symmetric matrix, smallest first, with their unit vectors. Jacobi's method. */
export function symmetricEigen(matrix: ArrayLike<number>, n: number): { value: number; vector: number[] }[] {
  const a = Float64Array.from(matrix);
  const vectors = Float64Array.from({ length: n * n }, (_, i) => (i % (n + 1) === 0 ? 1 : 0));
  const mix = (m: Float64Array, p: number, q: number, stride: number, angle: number): void => {
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    for (let k = 0; k < n * stride; k += stride) {
      const held = m[p + k];
      m[p + k] = cos * held - sin * m[q + k];
      m[q + k] = sin * held + cos * m[q + k];
    }
  };
  for (let sweep = 0, turned = true; turned && sweep < 30; sweep++) {
    turned = false;
    for (let p = 0; p < n; p++) {
      for (let q = p + 1; q < n; q++) {
        const [pp, qq, pq] = [a[p * n + p], a[q * n + q], a[p * n + q]];
        if (Math.abs(pq) <= 1e-14 * (Math.abs(pp) + Math.abs(qq))) continue;
        const angle = 0.5 * Math.atan((2 * pq) / (qq - pp));
        mix(a, p, q, n, angle);
        mix(a, p * n, q * n, 1, angle);
        mix(vectors, p * n, q * n, 1, angle);
        turned = true;
      }
    }
  }
  return Array.from({ length: n }, (_, i) => ({
    value: a[i * n + i],
    vector: Array.from(vectors.subarray(i * n, i * n + n)),
  })).sort((first, second) => first.value - second.value);
}
