import { truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { interactions } from '../../src/calculators/interaction.js';
import { editFile, readJson } from '../support/files.js';
import { describeWithReference, reference } from '../support/reference.js';
import { calculatorFor, ethanolInWater, expectWithin, randomCluster, slice, systemOf } from '../support/systems.js';
import { toyEnergy, toyMemberEnergies, writeToyAni } from '../support/toy-ani.js';

const ELEMENTS = ['H', 'C', 'N', 'O', 'S', 'F', 'Cl'];

test.each([1, 2, 5, 40])('the kernels match plain float64 ANI on %i atoms of all elements', async (count) => {
  const system = randomCluster(count, 2 + count / 6, ELEMENTS, count);
  const { energy, memberEnergies } = (await calculatorFor(writeToyAni())).evaluate(system);
  expectWithin(memberEnergies, toyMemberEnergies(system), 1e-5);
  expectWithin(energy, toyEnergy(system), 1e-5);
});

test('the kernels without fused multiply-add match too', async () => {
  vi.stubEnv('DEEPQM_FMA', '0');
  onTestFinished(() => void vi.unstubAllEnvs());
  const system = randomCluster(20, 5, ELEMENTS);
  expectWithin(
    (await calculatorFor(writeToyAni(), { engine: 'wasm' })).evaluate(system).energy,
    toyEnergy(system),
    1e-5,
  );
});

test('each force is the slope of plain float64 ANI', async () => {
  const system = randomCluster(8, 3, ELEMENTS);
  const at = (i, step) => toyEnergy({ ...system, positions: system.positions.with(i, system.positions[i] + step) });
  const { forces } = (await calculatorFor(writeToyAni())).evaluate(system, { forces: true });
  expectWithin(
    forces,
    system.positions.map((_, i) => (at(i, -1e-4) - at(i, 1e-4)) / 2e-4),
    1e-5,
  );
});

test('an interaction has the same digits in any batch, and its parts add up', async () => {
  const toy = await calculatorFor(writeToyAni());
  const dimers = [0, 1, 2].map((frame) => ({ system: ethanolInWater(frame), sizeA: 9 }));
  const batch = interactions(toy, dimers);
  expect(batch).toEqual(dimers.map((dimer) => interactions(toy, [dimer])[0]));
  const [ab, a, b] = [dimers[0].system, slice(dimers[0].system, 0, 9), slice(dimers[0].system, 9)].map((system) =>
    toy.evaluate(system),
  );
  expectWithin(
    batch[0].memberEnergies,
    ab.memberEnergies.map((energy, m) => energy - a.memberEnergies[m] - b.memberEnergies[m]),
    1e-4,
  );
  expectWithin(
    batch[0].atomicEnergies,
    [...a.atomicEnergies, ...b.atomicEnergies].map((energy, i) => ab.atomicEnergies[i] - energy),
    1e-5,
  );
});

test.each([
  [
    'short weights',
    (folder) => truncateSync(join(folder, 'toy/train1/networks/C2.wparam'), 8),
    /C2.wparam has 8 bytes where 960/,
  ],
  [
    'a damaged layer list',
    (folder) => truncateSync(join(folder, 'toy/train0/networks/ANN-O.nnf'), 50),
    /ANN-O.nnf is not/,
  ],
  ['no self energy', (folder) => writeFileSync(join(folder, 'toy/sae.dat'), 'H,0=-0.6'), /no self energy for C/],
  [
    'a bad constant',
    (folder) => editFile(join(folder, 'toy/aev.params'), (text) => text.replace('Rca', 'Rxx')),
    /no valid Rca/,
  ],
])('an ensemble with %s is refused', async (_, damage, message) => {
  const info = writeToyAni();
  damage(dirname(info));
  await expect(calculatorFor(info)).rejects.toThrow(message);
});

test('a local model with no shortcut of its own gets the same interaction from three regions', async () => {
  const toy = await calculatorFor(writeToyAni());
  const dimers = [{ system: ethanolInWater(), sizeA: 9 }];
  const [[own], [generic]] = [toy, { ...toy, evaluateChanges: undefined }].map((calculator) =>
    interactions(calculator, dimers),
  );
  expectWithin(
    [generic.energy, ...generic.atomicEnergies, ...generic.memberEnergies],
    [own.energy, ...own.atomicEnergies, ...own.memberEnergies],
    1e-5,
  );
});

describeWithReference('against TorchANI in float64', () => {
  test.each(['ani2x', 'ani1x', 'ani1ccx'])('%s matches every energy, force and member', async (model) => {
    const calculator = await calculatorFor(model);
    const molecules = readJson(reference('reference/molecules.json')).molecules.filter(({ results }) => results[model]);
    expect(molecules.length).toBeGreaterThanOrEqual(10);
    for (const molecule of molecules) {
      const [actual, expected] = [calculator.evaluate(systemOf(molecule), { forces: true }), molecule.results[model]];
      expectWithin(actual.energy, expected.energy, 1e-4);
      expectWithin(actual.forces, expected.forces, 1e-3);
      if (expected.memberEnergies) expectWithin(actual.memberEnergies, expected.memberEnergies, 1e-4);
    }
  });
});
