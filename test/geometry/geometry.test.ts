import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CONVENTIONS, coordinatesOf, DEGREE, poseFrom } from '../../src/geometry/angles.ts';
import { solve, symmetricEigen } from '../../src/geometry/linear.ts';
import { gram, inverseCondition, invertInPlace, multiply } from '../../src/geometry/matrix6.ts';
import { segmentDistance } from '../../src/geometry/segments.ts';
import {
  angleBetween,
  compose,
  identity,
  invert,
  quaternionOf,
  rotateVector,
  setQuaternion,
} from '../../src/geometry/transform.ts';
import { largestGap } from '../support/machines.ts';

const numbers = (count: number, size: number) =>
  fc.array(
    fc.integer({ min: -1000, max: 1000 }).map((value) => (value * size) / 1000),
    { minLength: count, maxLength: count },
  );

test.each([
  ['rpy', [0, 0, -1]],
  ['xyz', [0, 1, 0]],
  ['zxz', [0, 1, 0]],
  ['krylov', [0, -1, 0]],
] as const)('%s turns the x axis as its definition says, for the angles 90, 90, 0', (angles, image) => {
  const pose = poseFrom([0, 0, 0, 90 * DEGREE, 90 * DEGREE, 0], angles);
  expect(largestGap(rotateVector(pose, [1, 0, 0]), image)).toBeLessThan(1e-15);
});

test.each(CONVENTIONS)('%s angles give back the pose, also in gimbal lock', (angles) => {
  const property = fc.property(
    numbers(6, Math.PI),
    fc.constantFrom(undefined, 0, Math.PI / 2, Math.PI),
    (values, middle) => {
      const pose = poseFrom(values.with(4, middle ?? values[4]), angles);
      return largestGap(poseFrom(coordinatesOf(pose, angles), angles), pose) < 1e-8;
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a pose undoes its inverse, and survives a quaternion', () => {
  const property = fc.property(numbers(6, Math.PI), (values) => {
    const pose = poseFrom(values, 'rpy');
    const again = pose.slice();
    setQuaternion(again, ...quaternionOf(pose));
    return largestGap(compose(invert(pose), pose), identity()) < 1e-12 && largestGap(again, pose) < 1e-12;
  });
  fc.assert(property, { seed: 2 });
});

test('the angle between poses is exact when it is tiny', () => {
  expect(angleBetween(identity(), poseFrom([0, 0, 0, 3e-9, 4e-9, 0], 'rpy')) / 5e-9).toBeCloseTo(1, 6);
});

test("the fast condition number agrees with Jacobi's method", () => {
  const property = fc.property(numbers(36, 1), (values) => {
    const square = new Float64Array(36);
    gram(Float64Array.from(values), square);
    const eigen = symmetricEigen(square, 6);
    return (
      Math.abs(inverseCondition(Float64Array.from(values)) - Math.sqrt(Math.max(0, eigen[0].value) / eigen[5].value)) <
      1e-6
    );
  });
  fc.assert(property, { seed: 3, numRuns: 500 });
});

test('the condition number is exact where singular values repeat, as on a symmetric machine', () => {
  const sizes = fc.array(fc.constantFrom(0, 1e-3, 0.5, 0.5001, 2), { minLength: 5, maxLength: 5 });
  const property = fc.property(numbers(36, 1), sizes, (values, others) => {
    const square = new Float64Array(36);
    gram(Float64Array.from(values), square);
    const singular = [1, ...others];
    const matrix = symmetricEigen(square, 6).flatMap(({ vector }, i) => vector.map((entry) => entry * singular[i]));
    const wanted = Math.min(...singular) / Math.max(...singular);
    expect(inverseCondition(Float64Array.from(matrix))).toBeCloseTo(wanted, wanted === 0 ? 6 : 8);
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});

test('the inverse of a 6 x 6 matrix solves like elimination', () => {
  const property = fc.property(numbers(36, 1), (values) => {
    const [inverse, solution] = [Float64Array.from(values), Float64Array.of(1, 2, 3, 4, 5, 6)];
    const product = solution.slice();
    const determinant = solve(Float64Array.from(values), solution, 6);
    fc.pre(Math.abs(determinant) > 1e-4);
    expect(invertInPlace(inverse)).toBeCloseTo(determinant, 9);
    multiply(inverse, product, 1, product);
    for (let i = 0; i < 6; i++) expect(product[i]).toBeCloseTo(solution[i], 5);
  });
  fc.assert(property, { seed: 5, numRuns: 100 });
});

test('no two points of two segments are nearer than their distance, and some come near it', () => {
  const property = fc.property(numbers(12, 1), (p) => {
    const along = (first: number, step: number) =>
      [0, 1, 2].map((k) => p[first + k] + (step / 40) * (p[first + 3 + k] - p[first + k]));
    let least = Infinity;
    for (let s = 0; s <= 40; s++) {
      for (let t = 0; t <= 40; t++)
        least = Math.min(least, Math.hypot(...along(0, s).map((value, k) => value - along(6, t)[k])));
    }
    const distance = segmentDistance(Float64Array.from(p), 0, 1, 2, 3);
    return distance <= least + 1e-12 && distance > least - 0.09;
  });
  fc.assert(property, { seed: 4, numRuns: 40 });
});
