import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { freeEnergy } from '../../src/analysis/lie.js';
import { combineReplicas } from '../../src/analysis/replicas.js';
import {
  bootstrapInterval,
  convergence,
  equilibrationFrame,
  estimate,
  statisticalInefficiency,
} from '../../src/analysis/statistics.js';
import { surfaceArea } from '../../src/analysis/surface.js';
import { seededRandom } from '../../src/core/random.js';
import { describeIf } from '../support/reference.js';
import { expectWithin, systemOf } from '../support/systems.js';

/** A stationary Gaussian AR(1) series with mean 0 and variance 1. */
function correlated(length, phi, random) {
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  let value = normal();
  return Float64Array.from({ length }, () => (value = phi * value + Math.sqrt(1 - phi * phi) * normal()));
}

test('the spread is that of the population, and one frame has no error', () => {
  expect(estimate(Float64Array.of(2, 4, 4, 4, 5, 5, 7, 9))).toMatchObject({ mean: 5, sd: 2 });
  expect(estimate(Float64Array.of(3))).toEqual({ mean: 3, sd: 0, sem: null });
  expect(estimate(Float64Array.of(3, 3, 3))).toEqual({ mean: 3, sd: 0, sem: 0 });
  expect([bootstrapInterval(Float64Array.of(1, 2)), bootstrapInterval(new Float64Array(9))]).toEqual([null, [0, 0]]);
});

test.each([0, 0.9])('the error of the mean matches theory for φ = %f', (phi) => {
  expectWithin(
    estimate(correlated(50000, phi, seededRandom(3))).sem / Math.sqrt((1 + phi) / (1 - phi) / 50000),
    1,
    0.1,
  );
});

test.each([
  [1000, 0],
  [1000, 0.5],
  [1000, 0.9],
  [200, 0.8],
  [2000, 0.97],
  [50, 0.3],
])('for %i frames with φ = %f, the 95% interval covers the truth 92 to 98% of the time', (length, phi) => {
  const random = seededRandom(length);
  const covered = Array.from({ length: 1000 }, () => bootstrapInterval(correlated(length, phi, random))).filter(
    ([low, high]) => low < 0 && high > 0,
  );
  expectWithin(covered.length / 10, 95, 3);
});

test('the error of a standard deviation that is a term matches theory', () => {
  const columns = new Map([['x', correlated(20000, 0, seededRandom(4)).map((value) => 3 * value)]]);
  const { mean, sem } = freeEnergy({ columns }, { gamma: 0, weights: { sd_x: 1 } }, false);
  expectWithin(mean, estimate(columns.get('x')).sd, 1e-12);
  expectWithin(sem / (3 / Math.sqrt(2 * 20000)), 1, 0.1);
});

test('convergence averages growing parts from each end', () => {
  const points = convergence(Float64Array.of(1, 2, 3, 4, 5, 6));
  expect(points.map(({ forward, backward }) => [forward.mean, backward.mean])).toEqual([
    [1.5, 5.5],
    [2.5, 4.5],
    [3.5, 3.5],
  ]);
});

test("replicas get the error between them and Student's interval, but never less than their own errors", () => {
  const apart = combineReplicas([-9, -8, -7].map((mean) => ({ mean, sd: 1, sem: 0.1 })));
  expectWithin(
    [apart.mean, apart.sem, apart.semWithin, apart.interval[1]],
    [-8, 1 / Math.sqrt(3), 0.1 / Math.sqrt(3), -8 + 4.30265 / Math.sqrt(3)],
    1e-5,
  );
  expectWithin(combineReplicas([-8, -8].map((mean) => ({ mean, sd: 1, sem: 0.2 }))).sem, 0.2 / Math.SQRT2, 1e-12);
});

test('the surface of one and of two spheres matches geometry', () => {
  const carbons = systemOf({
    symbols: ['C', 'C'],
    positions: [
      [0, 0, 0],
      [0.9, 1.2, 0],
    ],
  });
  expectWithin(surfaceArea(carbons, Int32Array.of(0)), 4 * Math.PI * 3.1 ** 2, 1e-9);
  expectWithin(surfaceArea(carbons, Int32Array.of(0, 1)) / (4 * Math.PI * 3.1 * (3.1 + 0.75)), 1, 0.02);
});

const python = (code, input = '') =>
  spawnSync('/usr/bin/python3', ['-W', 'ignore', '-c', code], { input, encoding: 'utf8' });

describeIf(python('import pymbar').status === 0, "Debian's python3-pymbar", 'against pymbar', () => {
  test('the statistical inefficiency and the equilibration agree', () => {
    const all = [0, 0.5, 0.9, 0.97].flatMap((phi, seed) =>
      [0, 4].map((offset) =>
        correlated(600, phi, seededRandom(seed)).map((value, i) => value + offset * Math.exp(-i / 40)),
      ),
    );
    const code = `import json, sys, numpy
from pymbar import timeseries as t
pick = lambda *names: next(getattr(t, name) for name in names if hasattr(t, name))
g, start = pick('statistical_inefficiency', 'statisticalInefficiency'), pick('detect_equilibration', 'detectEquilibration')
print(json.dumps([[float(g(x)), int(start(x)[0])] for x in map(numpy.array, json.load(sys.stdin))]))`;
    const expected = JSON.parse(python(code, JSON.stringify(all.map((series) => [...series]))).stdout);
    expectWithin(
      all.map((series) => [statisticalInefficiency(series), equilibrationFrame(series)]),
      expected,
      1e-9,
    );
  });
});
