import { join } from 'node:path';
import { writeModelFile } from '../../src/calculators/networks/model-file.js';
import { networkOf } from '../../src/calculators/networks/potential.js';
import { architectureSchema } from '../../src/calculators/networks/architecture.js';
import { temporaryFile, temporaryFolder } from './files.js';
import { randomNumbers } from './systems.js';

export const ARCHITECTURES = ['peanut', 'peanut-dual', 'peanut-learned', 'peanut-mini', 'schnet', 'ani', 'deepmd'];

/** Settings that make an architecture small and quick. */
export function small(architecture) {
  if (architecture === 'ani') return { architecture, hidden: [24, 16] };
  if (architecture === 'deepmd') {
    const part = {
      sel: [70, 40, 40],
      rcut: 4,
      rcutSmth: 0.5,
      neuron: [4, 8],
      axisNeuron: 2,
      resnetDt: false,
      typeOneSide: true,
    };
    const descriptors = ['se_e2_a', 'se_e2_r'].map((type) => ({ ...part, type }));
    return { architecture, typeMap: ['H', 'C', 'O'], descriptors, fitting: { neuron: [16, 16], resnetDt: true } };
  }
  const common = { architecture, features: 16, cutoff: 4, rounds: architecture === 'peanut-mini' ? 1 : 2 };
  return architecture === 'schnet' ? common : { ...common, edgeWidth: 24, nodeWidths: [20], directionalWidth: 6 };
}

/** A model of H, C and O with random weights, biases included. */
export function randomModel(architecture) {
  const random = randomNumbers(5);
  const definition = {
    model: architectureSchema.parse(small(architecture)),
    elements: [1, 6, 8],
    selfEnergies: [-13.6, -1030, -2040],
    scale: 1.5,
  };
  const weights = networkOf(definition).parameters.map(({ rows, columns, mean, deviation }) =>
    new Float32Array(rows * columns).map(() => mean + 3 * (deviation || 0.1) * (random() - 0.5)),
  );
  return { ...definition, weights };
}

export function randomModelFile(architecture) {
  const file = join(temporaryFolder(), `${architecture}.dqm`);
  writeModelFile(file, randomModel(architecture));
  return file;
}

/** Bent water molecules with the energy and forces of three springs, as extended XYZ. */
export function springWater(count, { offset = -2080, seed = 1 } = {}) {
  const random = randomNumbers(seed);
  const springs = [
    [0, 1, 0.96, 40],
    [0, 2, 0.96, 40],
    [1, 2, 1.52, 8],
  ];
  return Array.from({ length: count }, () => {
    const points = [
      [0, 0, 0],
      [0.76, 0.59, 0],
      [-0.76, 0.59, 0],
    ].map((point) => point.map((x) => x + 0.16 * (random() - 0.5)));
    const forces = points.map(() => [0, 0, 0]);
    let energy = offset;
    for (const [i, j, length, stiffness] of springs) {
      const bond = points[j].map((x, k) => x - points[i][k]);
      const stretch = Math.hypot(...bond) - length;
      energy += 0.5 * stiffness * stretch ** 2;
      bond.forEach((x, k) => {
        forces[i][k] += (stiffness * stretch * x) / (length + stretch);
        forces[j][k] -= (stiffness * stretch * x) / (length + stretch);
      });
    }
    const atoms = points.map((point, atom) => `${'OHH'[atom]} ${[...point, ...forces[atom]].join(' ')}\n`);
    return `3\nProperties=species:S:1:pos:R:3:forces:R:3 energy=${energy}\n${atoms.join('')}`;
  }).join('');
}

export const waterFile = (count, options = {}) => temporaryFile('water.xyz', springWater(count, options));

/** A configuration file for a short training on spring water. */
export function configFile(settings = {}) {
  const config = {
    model: small('peanut'),
    data: [{ path: waterFile(100) }],
    ...{ steps: 60, validateEvery: 20, batchSize: 8, learningRate: { start: 0.01, stop: 0.001, warmup: 5 } },
    ...settings,
  };
  return temporaryFile('water.json', JSON.stringify(config));
}
