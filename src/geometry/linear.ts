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

export function swap(values: Float64Array, first: number, second: number, count: number): void {
  for (let j = 0; j < count; j++) {
    const held = values[first + j];
    values[first + j] = values[second + j];
    values[second + j] = held;
  }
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
