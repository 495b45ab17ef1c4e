import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseVariant } from '../../src/calculators/d3/damping.js';
import { instantiate, prepare } from '../../src/calculators/d3/index.js';
import { fullInteraction, interactions } from '../../src/calculators/interaction.js';
import { createKernelSpace } from '../../src/kernels/wasm.js';
import { atomsWithin } from '../../src/core/neighbours.js';
import { atomRange } from '../../src/core/system.js';
import { cutGroups } from '../../src/pipeline/cut-frame.js';
import { createLog } from '../../src/pipeline/observer.js';
import { openSimulation, planRecipe } from '../../src/pipeline/plan.js';
import { readJson, repo } from '../support/files.js';
import { readTrajectory, topologyOf } from '../support/frames.js';
import { plainD3 } from '../support/plain-d3.js';
import { describeWithReference, reference } from '../support/reference.js';
import { calculatorFor, ethanolInWater, expectWithin, randomCluster, systemOf } from '../support/systems.js';

test.each(['zero', 'bj'])('the kernels match plain float64 D3 with %s damping', async (damping) => {
  const calculator = await calculatorFor(`dftd3-${damping}`);
  for (const system of [
    randomCluster(60, 12, ['H', 'C', 'Zn', 'Br', 'P', 'Na']),
    randomCluster(40, 70, ['C', 'I']),
    ethanolInWater(0, 300),
  ]) {
    expectWithin(calculator.evaluate(system).energy, plainD3(system, damping), 1e-5);
  }
});

test('a crowded atom, whose reference weights would all underflow, still has an energy and forces', async () => {
  const { energy, forces } = (await calculatorFor('dftd3')).evaluate(randomCluster(40, 4.5, ['Cs']), { forces: true });
  expect(energy).toBeLessThan(0);
  expect(forces.every(Number.isFinite)).toBe(true);
});

test('the fast path holds between two large groups', async () => {
  const [d3, dimer] = [await calculatorFor('dftd3'), { system: ethanolInWater(), sizeA: 300 }];
  expectWithin(interactions(d3, [dimer])[0].energy, fullInteraction(d3, dimer).energy, 3e-4);
});

test.each(['dftd3', 'dftd3-bj-b3lyp'])(
  'the fast path of %s holds in a protein, also with large ions near the ligand',
  async (model) => {
    const d3 = await calculatorFor(model);
    const demo = ['xtc', 'gro'].map((ending) => join(repo, `data/demo/tyk2.${ending}`));
    const { refs, frames } = await readTrajectory(demo[0], { stride: 25 });
    const simulation = openSimulation(refs, { topology: await topologyOf(demo[1]), file: demo[1] });
    const recipe = planRecipe(simulation, { group1: 'Protein', group2: 'MOL', pbc: true }, createLog({}));
    const dimers = frames.map((frame) => cutGroups(frame, recipe));
    const { numbers, positions } = dimers[1].system;
    const near = atomsWithin(positions, atomRange(0, 4670), atomRange(4670, 4702), 9).filter(
      (atom) => numbers[atom] === 8,
    );
    [19, 20, 30, 53].forEach((element, i) => (numbers[near[9 * i]] = element));
    for (const dimer of dimers)
      expectWithin(interactions(d3, [dimer])[0].energy, fullInteraction(d3, dimer).energy, 3e-4);
  },
);

test('a name chooses the damping, the functional and the three-body term', () => {
  expect(parseVariant('dftd3')).toEqual({ damping: { rs6: 1.217, s8: 0.722 }, threeBody: false });
  expect(parseVariant('DFTD3-B3LYP-BJ-ATM')).toEqual({
    damping: { a1: 0.3981, s8: 1.9889, a2: 4.4211 },
    threeBody: true,
  });
  expect(parseVariant('dftd3-m06-2x').damping.rs6).toBe(1.619);
  expect(() => parseVariant('dftd3-bj-m06')).toThrow(/no parameters for "m06".*b3lyp/);
  expect(() => parseVariant('dftd3-constructor')).toThrow(/no parameters/);
});

describeWithReference('against the reference programs', () => {
  test.each(['zero-pbe', 'bj-pbe', 'bj-b3lyp', 'zero-pbe-atm'])('dftd3-%s matches dftd3 3.2', async (variant) => {
    const calculator = await calculatorFor(`dftd3-${variant}`);
    const molecules = readJson(reference('reference/molecules.json')).molecules.filter(
      ({ results }) => results[`d3-${variant}`],
    );
    expect(molecules).toHaveLength(14);
    for (const molecule of molecules) {
      const [actual, expected] = [
        calculator.evaluate(systemOf(molecule), { forces: true }),
        molecule.results[`d3-${variant}`],
      ];
      expectWithin(actual.energy, expected.energy, 1e-5);
      if (expected.forces) expectWithin(actual.forces, expected.forces, 1e-5);
    }
  });

  test("simple-dftd3's zero and Becke-Johnson cases match", () => {
    const cases = readJson(reference('potentials/d3/d3_energies.json')).filter(({ damping }) =>
      ['zero', 'rational'].includes(damping),
    );
    expect(cases).toHaveLength(16);
    const space = createKernelSpace();
    for (const { params, symbols, positions_bohr, energy_hartree } of cases) {
      const calculator = instantiate(
        { ...prepare('dftd3'), data: { damping: params, threeBody: params.s9 === 1 } },
        space,
      );
      const positions = positions_bohr.flat().map((x) => x * 0.52917721056);
      expectWithin(
        calculator.evaluate(systemOf({ symbols, positions })).energy,
        energy_hartree * 27.211386024367243,
        1e-4,
      );
    }
  });
});
