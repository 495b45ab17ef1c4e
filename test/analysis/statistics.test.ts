import { expect, test } from 'vitest';
import { estimate } from '../../src/analysis/statistics.js';
import { expectWithin, randomNumbers } from '../support/systems.js';

test('the spread is that of the population, and one frame has no error', () => {
  expect(estimate(Float64Array.of(2, 4, 4, 4, 5, 5, 7, 9))).toMatchObject({ mean: 5, sd: 2 });
  expect(estimate(Float64Array.of(3))).toEqual({ mean: 3, sd: 0, sem: null });
  expect(estimate(Float64Array.of(3, 3, 3))).toEqual({ mean: 3, sd: 0, sem: 0 });
});

test.each([0, 0.9])('the error of the mean matches theory for an AR(1) series with φ = %f', (phi) => {
  const random = randomNumbers(3);
  let value = 0;
  const series = Float64Array.from({ length: 50000 }, () => (value = phi * value + random() - 0.5));
  expectWithin(estimate(series).sem / (Math.sqrt(1 / 12 / series.length) / (1 - phi)), 1, 0.1);
});
