import fc from 'fast-check';
import { test } from 'vitest';
import { cellFromParameters } from '../../src/core/cell.js';
import { Lattice } from '../../src/core/lattice.js';
import { expectWithin } from '../support/systems.js';

const coordinate = fc.integer({ min: -4000, max: 4000 }).map((value) => value / 100);
const range = Array.from({ length: 17 }, (_, i) => i - 8);

test.each([
  ['a brick', [20, 30, 50, 90, 90, 90]],
  ['a dodecahedron', [30, 30, 30, 60, 60, 90]],
  ['a truncated octahedron', [30, 30, 30, 109.471, 109.471, 109.471]],
  ['a very skewed box', [32, 30, 35, 95.9, 71.1, 31.9]],
])('in %s, the nearest image is that of a search of all images', (_, parameters) => {
  const cell = cellFromParameters(parameters);
  const images = range.flatMap((i) =>
    range.flatMap((j) => range.map((k) => [0, 1, 2].map((x) => i * cell[x] + j * cell[3 + x] + k * cell[6 + x]))),
  );
  fc.assert(
    fc.property(fc.tuple(coordinate, coordinate, coordinate), (vector) => {
      const length = (move) => Math.hypot(...vector.map((x, k) => x + move[k]));
      const shift = new Float64Array(3);
      const squared = new Lattice(cell).shorten(...vector, shift);
      const nearest = Math.min(...images.map(length));
      expectWithin([Math.sqrt(squared), length(shift)], [nearest, nearest], 1e-9);
    }),
  );
});
