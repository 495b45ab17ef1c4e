import { expect } from 'vitest';
import { instantiateModels, prepareModels } from '../../src/calculators/registry.js';
import { atomicNumber } from '../../src/core/elements.js';
import { fixture, readText } from './files.js';

/** Numbers in [0, 1), the same for a seed on every run. */
export function randomNumbers(seed) {
  let state = seed * 7919 + 1;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

export function systemOf({ symbols, positions, cell = undefined }) {
  return {
    numbers: Uint8Array.from(symbols, atomicNumber),
    positions: Float64Array.from(positions.flat()),
    cell: cell && Float64Array.from(cell.flat()),
  };
}

export const vectorsOf = (flat) => Array.from({ length: flat.length / 3 }, (_, i) => [...flat.slice(3 * i, 3 * i + 3)]);

/** Atoms of the given elements in turn, at random in a cube but at least 1 Å apart. */
export function randomCluster(count, edge, symbols, seed = 1) {
  const random = randomNumbers(seed);
  const positions = [];
  while (positions.length < count) {
    const point = [0, 0, 0].map(() => edge * random());
    if (positions.every((other) => Math.hypot(...other.map((x, k) => x - point[k])) > 1)) positions.push(point);
  }
  return systemOf({ symbols: positions.map((_, i) => symbols[i % symbols.length]), positions });
}

/** Ethanol (nine atoms) and its water in a fixture frame, read without the code under test. */
export function ethanolInWater(frame = 0, atomCount = Infinity) {
  const lines = readText(fixture(`ethanol/frames/frame${frame}.pdb`))
    .split('\n')
    .filter((line) => line.startsWith('ATOM'))
    .slice(0, atomCount);
  return systemOf({
    symbols: lines.map((line) => line.slice(76).trim()),
    positions: lines.map((line) => [30, 38, 46].map((at) => Number(line.slice(at, at + 8)))),
  });
}

export const slice = ({ numbers, positions }, start, end = numbers.length) => ({
  numbers: numbers.slice(start, end),
  positions: positions.slice(3 * start, 3 * end),
});

export async function calculatorFor(name, options = {}) {
  return (await instantiateModels(await prepareModels([name], { forces: true, ...options })))[0];
}

/** Numbers or arrays of them that differ by no more than `tolerance` anywhere. */
export function expectWithin(actual, expected, tolerance) {
  const [got, wanted] = [actual, expected].map((value) =>
    typeof value === 'number' ? [value] : Array.from(value).flat(),
  );
  expect(got.length).toBe(wanted.length);
  expect(got.reduce((worst, value, i) => Math.max(worst, Math.abs(value - wanted[i])), 0)).toBeLessThanOrEqual(
    tolerance,
  );
}
