// The suite that every calculator passes.
import { beforeAll, describe, expect, test } from 'vitest';
import { fullInteraction, interactions } from '../../src/calculators/interaction.js';
import { subsystem } from '../../src/core/system.js';
import { describeWithReference } from '../support/reference.js';
import {
  calculatorFor,
  ethanolInWater,
  expectWithin,
  randomCluster,
  randomNumbers,
  systemOf,
  vectorsOf,
} from '../support/systems.js';
import { writeToyAni } from '../support/toy-ani.js';
import { blended, modelFile, standardModel } from '../support/toy-deepmd.js';
import { writeToyMlxdm } from '../support/toy-mlxdm.js';
import { ARCHITECTURES, randomModelFile } from '../support/training.js';

/** Ethanol and the `count` waters nearest to it. */
function solvated(count) {
  const system = ethanolInWater();
  const points = vectorsOf(system.positions);
  const away = (atom) => Math.hypot(...points[atom].map((x, k) => x - points[4][k]));
  const oxygens = Array.from({ length: 295 }, (_, i) => 9 + 3 * i).sort((a, b) => away(a) - away(b));
  return subsystem(
    system,
    Int32Array.from([0, 1, 2, 3, 4, 5, 6, 7, 8, ...oxygens.slice(0, count).flatMap((o) => [o, o + 1, o + 2])]),
  );
}

const moved = (system, move) => ({
  ...system,
  positions: Float64Array.from(vectorsOf(system.positions).flatMap(move)),
});
const turn = ([x, y, z]) => [(2 * x - y + 2 * z) / 3, (2 * x + 2 * y - z) / 3, (-x + 2 * y + 2 * z) / 3];

function expectForcesAreSlopes(calculator, system, h) {
  const { forces } = calculator.evaluate(system, { forces: true });
  for (const seed of [1, 2, 3]) {
    const random = randomNumbers(seed);
    const direction = system.positions.map(() => random() - 0.5);
    const at = (step) =>
      calculator.evaluate({ ...system, positions: system.positions.map((x, i) => x + step * direction[i]) }).energy;
    const slope = (8 * (at(h) - at(-h)) - (at(2 * h) - at(-2 * h))) / (12 * h);
    const work = forces.reduce((sum, force, i) => sum + force * direction[i], 0);
    expectWithin(-work, slope, 1e-3 * Math.hypot(...forces) + 5e-5);
  }
}

function contract(model, { periodic = true, step = 0.01 } = {}) {
  const system = solvated(5);
  let calculator, result;
  beforeAll(async () => {
    calculator = await calculatorFor(model);
    result = calculator.evaluate(system, { forces: true, coefficients: true, virial: true });
  });

  test('returns what it declares, with atomic energies that add up', () => {
    expect(
      Object.keys(result)
        .filter((key) => result[key] !== undefined)
        .sort(),
    ).toEqual([...calculator.outputs].sort());
    expectWithin(
      result.atomicEnergies.reduce((a, b) => a + b),
      result.energy,
      1e-8,
    );
    expect(calculator.evaluate(system).energy).toBe(result.energy);
  });

  test('does not depend on position or orientation', () => {
    const other = calculator.evaluate(
      moved(system, (point) => turn(point).map((x) => x - 517.3)),
      { forces: true },
    );
    expectWithin(other.energy, result.energy, 2e-5);
    expectWithin(other.forces, vectorsOf(result.forces).map(turn), 1e-4);
  });

  test('does not depend on the order of the atoms', () => {
    const other = calculator.evaluate(subsystem(system, Int32Array.from(system.numbers.keys()).reverse()), {
      forces: true,
    });
    expectWithin(other.energy, result.energy, 2e-5);
    expectWithin(other.forces, vectorsOf(result.forces).reverse(), 1e-4);
  });

  test('has forces that are the slope of the energy', () => expectForcesAreSlopes(calculator, system, step));

  test('is smooth where an atom leaves its range', () => {
    const edge = Math.min(calculator.range, 95 * 0.529177);
    const [inside, outside] = [edge - 1e-3, edge + 1e-3].map((x) =>
      calculator.evaluate(
        systemOf({
          symbols: ['O', 'H', 'C'],
          positions: [
            [0, 0, 0],
            [-1, 0, 0],
            [x, 0, 0],
          ],
        }),
        { forces: true },
      ),
    );
    expectWithin(inside.energy, outside.energy, 5e-6);
    expectWithin(inside.forces, outside.forces, 1e-3);
  });

  test('gives the interaction of three full evaluations, whichever group comes first', () => {
    const large = periodic ? ethanolInWater() : solvated(12);
    const count = large.numbers.length;
    const dimers = [
      { system: large, sizeA: 9 },
      { system: subsystem(large, Int32Array.from(large.numbers.keys()).reverse()), sizeA: count - 9 },
    ];
    const full = fullInteraction(calculator, dimers[0]);
    const [first, second] = interactions(calculator, dimers, true);
    expectWithin([first.energy, second.energy], [full.energy, full.energy], 1e-4);
    expectWithin(Object.values(first.totals), Object.values(full.totals), 1e-4);
    expect(interactions(calculator, [dimers[0]])[0].energy).toBe(first.energy);
  });

  test('gives no interaction between groups that are far apart', () => {
    const apart = moved(system, (point, atom) => point.map((x) => (atom < 9 ? x : x + 100)));
    expectWithin(interactions(calculator, [{ system: apart, sizeA: 9 }])[0].energy, 0, 1e-6);
  });

  if (!periodic) return;
  test('gives a doubled cell twice the energy, and the same forces', () => {
    const cell = {
      ...randomCluster(8, 3.2, ['H', 'O', 'C']),
      cell: Float64Array.of(4.4, 0, 0, 1, 4.6, 0, -0.7, 0.9, 4.8),
    };
    const doubled = {
      numbers: Uint8Array.of(...cell.numbers, ...cell.numbers),
      positions: Float64Array.of(...cell.positions, ...moved(cell, ([x, y, z]) => [x - 3 * 4.4, y, z]).positions),
      cell: cell.cell.with(0, 8.8),
    };
    const [one, two] = [cell, doubled].map((each) => calculator.evaluate(each, { forces: true }));
    expectWithin(two.energy, 2 * one.energy, 1e-4);
    expectWithin(two.forces, [...one.forces, ...one.forces], 1e-3);
    expectForcesAreSlopes(calculator, cell, step);
    if (!calculator.outputs.includes('virial')) return;
    const scaled = (factor) =>
      calculator.evaluate({
        ...cell,
        positions: cell.positions.map((x) => factor * x),
        cell: cell.cell.map((x) => factor * x),
      }).energy;
    const { virial } = calculator.evaluate(cell, { forces: true, virial: true });
    const slope = (scaled(1.001) - scaled(0.999)) / 0.002;
    expectWithin(virial[0] + virial[4] + virial[8], -slope, 0.01 * Math.abs(slope) + 0.005);
  });
}

const toy = writeToyAni();
describe('a NeuroChem ensemble', () => contract(toy));
describe.each(ARCHITECTURES)('a random %s network', (architecture) => contract(randomModelFile(architecture)));
// A single trained CELU network bends more sharply than an ensemble, so its differences need a shorter step.
describe('the embedded ani2x-mini', () => contract('ani2x-mini', { step: 0.002 }));
describe('the embedded peanut', () => contract('peanut'));
describe('a Deep Potential', () => contract(modelFile(standardModel({ sel: [99, 99, 99] }))));
describe('one that is blended with a table', () => contract(modelFile(blended(standardModel({ sel: [99, 99, 99] })))));
describe('a sum', () => contract(`${toy}+dftd3`));
describe.each(['dftd3', 'dftd3-bj-b3lyp'])('%s', (model) => contract(model));
describe('dftd3-atm', () => contract('dftd3-atm', { periodic: false }));
describe.each(['anipbe0-2x', 'mlxdm-2x'])('%s with random weights', (model) => {
  beforeAll(() => {
    process.env.DEEPQM_MODELS = writeToyMlxdm();
    return () => delete process.env.DEEPQM_MODELS;
  });
  contract(model);
});
for (const model of ['ani2x', 'ani1x', 'ani1ccx', 'anipbe0', 'mlxdm'])
  describeWithReference(model, () => contract(model));
