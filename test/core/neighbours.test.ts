import fc from 'fast-check';
import { expect, test } from 'vitest';
import { atomsWithin, buildGrid, findClosePair } from '../../src/core/neighbours.js';
import { atomRange } from '../../src/core/system.js';

const coordinate = fc.integer({ min: -15000, max: 15000 }).map((value) => value / 1000);
const points = fc.array(fc.tuple(coordinate, coordinate, coordinate), { maxLength: 80, size: 'max' });

test('atomsWithin finds the same atoms as a search of all pairs', () => {
  fc.assert(
    fc.property(points, points, fc.double({ min: 0.5, max: 25, noNaN: true }), (group, other, radius) => {
      const near = (p) => other.some((q) => Math.hypot(...p.map((x, k) => x - q[k])) <= radius);
      const positions = Float64Array.from([...group, ...other].flat());
      const found = atomsWithin(
        positions,
        atomRange(0, group.length),
        atomRange(group.length, group.length + other.length),
        radius,
      );
      expect([...found]).toEqual(group.flatMap((point, i) => (near(point) ? [i] : [])));
    }),
  );
});

test('an atom far from the rest does not blow up the grid', () => {
  const grid = buildGrid(Float64Array.of(0, 0, 0, 1, 0, 0, 1e7, 1e7, 1e7), atomRange(0, 3), 3);
  expect(grid.starts.length).toBeLessThan(200);
  expect([...grid.atoms].sort()).toEqual([0, 1, 2]);
});

test('findClosePair names two atoms in one place, and nothing otherwise', () => {
  const positions = Float64Array.of(0, 0, 0, 5, 5, 5, 1, 0, 0, 5, 5, 5.001);
  expect(findClosePair(positions, atomRange(0, 4), 0.01)).toEqual([1, 3]);
  expect(findClosePair(positions, atomRange(0, 3), 0.01)).toBeUndefined();
});
