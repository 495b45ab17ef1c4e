import { describe, expect, test } from 'vitest';
import { Potential } from '../../src/calculators/networks/potential.js';
import { chooseEngine } from '../../src/kernels/engines/index.js';
import { createKernelSpace } from '../../src/kernels/wasm.js';
import { batchGradient } from '../../src/training/gradient.js';
import { expectWithin, randomCluster, randomNumbers } from '../support/systems.js';
import { ARCHITECTURES, randomModel } from '../support/training.js';

const random = randomNumbers(3);
const noise = (count) => Float64Array.from({ length: count }, () => random() - 0.5);
const cluster = (count, edge, seed) => randomCluster(count, edge, ['H', 'O', 'C'], seed);
const batch = [
  { system: cluster(6, 3, 1), energy: 1, forces: noise(18), atomicEnergies: noise(6) },
  { system: { ...cluster(3, 2.5, 2), cell: Float64Array.of(5, 0, 0, 1, 5, 0, 0, 1, 6) }, energy: -1, forces: noise(9) },
  { system: cluster(1, 1, 3), energy: 0.3 },
  {
    system: cluster(9, 5, 4),
    interface: { sizeA: 4, centres: Int32Array.of(0, 2, 5, 6, 8), together: noise(5), apart: noise(5) },
  },
];
const loss = { energy: 1, forces: 3, atomicEnergies: 0.5, atomicChanges: 2, interaction: 0.4 };

async function lossFunction(architecture, { engine = 'auto', dropout = 0, norm = 'mse' } = {}) {
  const model = { ...randomModel(architecture), selfEnergies: [0, 0, 0] };
  const potential = await Potential.create(model, createKernelSpace(), chooseEngine({ engine }));
  const settings = { loss: { ...loss, energyNorm: norm, forcesNorm: norm }, dropout, seed: 1 };
  const at = (weights) => {
    const gradients = weights.map((values) => values.slice());
    return { value: batchGradient(potential, weights, batch, settings, gradients), gradients };
  };
  return { weights: model.weights, at };
}

/** Along the gradient of each parameter alone, so that none can be wrong unseen. */
function expectGradientIsSlope({ weights, at }) {
  const { gradients } = at(weights);
  gradients.forEach((gradient, p) => {
    const size = Math.sqrt(gradient.reduce((sum, x) => sum + x * x, 0));
    const moved = (step) =>
      at(
        weights.with(
          p,
          weights[p].map((x, i) => x + (step * gradient[i]) / size),
        ),
      ).value;
    expect(size).toBeGreaterThan(0);
    expectWithin((moved(0.003) - moved(-0.003)) / 0.006, size, 0.02 * size + 1e-3);
  });
}

describe.each(ARCHITECTURES)('%s', (architecture) => {
  test('has a gradient that is the slope of the loss, forces and periodic images included', async () =>
    expectGradientIsSlope(await lossFunction(architecture)));

  test.each(['wasm', 'tfjs'])('has the same loss and gradient on %s', async (engine) => {
    const [expected, actual] = await Promise.all(
      [{}, { engine }].map((options) => lossFunction(architecture, options).then(({ at, weights }) => at(weights))),
    );
    expectWithin(actual.value, expected.value, 1e-4 * expected.value);
    const largest = Math.max(...expected.gradients.map((values) => values.reduce((a, b) => Math.max(a, b))));
    expected.gradients.forEach((values, p) => expectWithin(actual.gradients[p], values, 1e-3 * largest));
  });
});

test('the gradient holds with dropout, which changes the loss', async () => {
  const [plain, dropping] = [await lossFunction('peanut'), await lossFunction('peanut', { dropout: 0.3 })];
  expect(dropping.at(plain.weights).value).not.toBeCloseTo(plain.at(plain.weights).value, 3);
  expectGradientIsSlope(dropping);
});

test('the gradient holds for absolute errors', async () =>
  expectGradientIsSlope(await lossFunction('schnet', { norm: 'mae' })));
