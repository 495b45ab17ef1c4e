import { expect, test } from 'vitest';
import { lbfgs, relax } from '../../src/dynamics/lbfgs.js';
import { readJson } from '../support/files.js';
import { describeWithReference, reference } from '../support/reference.js';
import { calculatorFor, expectWithin, systemOf } from '../support/systems.js';

/** A Morse bond along x, with its minimum of −5 eV at 1.2 Å. */
const morse = {
  name: 'morse',
  evaluate({ positions }) {
    const decay = Math.exp(-2 * (positions[3] - positions[0] - 1.2));
    const slope = 20 * (1 - decay) * decay;
    return { energy: 5 * (1 - decay) ** 2 - 5, forces: Float64Array.of(slope, 0, 0, -slope, 0, 0) };
  },
};
const bond = (length) => systemOf({ symbols: ['C', 'O'], positions: [0, 0, 0, length, 0, 0] });

test.each([0.5, 1.4, 2.6])(
  'a bond of %f Å relaxes to its minimum, also from where the curvature is negative',
  (length) => {
    const { converged, energy, system } = relax(morse, bond(length), 1e-5, 500);
    expect(converged).toBe(true);
    expectWithin([energy, system.positions[3] - system.positions[0]], [-5, 1.2], 1e-6);
  },
);

test('no atom moves more than 0.2 Å in a step', () => {
  const steps = lbfgs(morse, bond(0.3));
  const [start, first] = [steps.next().value, steps.next().value];
  expectWithin(first.system.positions[0] - start.system.positions[0], -0.2, 1e-12);
});

test('running out of steps is reported', () => {
  expect(relax(morse, bond(2), 1e-5, 2)).toMatchObject({ converged: false, steps: 2 });
});

describeWithReference("against ASE's L-BFGS", () => {
  test.each(['ethanol', 'thiophene', 'ligand-5P9'])('%s relaxes as far', async (name) => {
    const start = readJson(reference('reference/molecules.json')).molecules.find((molecule) => molecule.name === name);
    const expected = readJson(reference('reference/relaxed.json')).cases.find((each) => each.start === name);
    const { converged, energy } = relax(await calculatorFor('ani2x'), systemOf(start), expected.fmax, 1000);
    expect(converged).toBe(true);
    if (name === 'ligand-5P9') expect(energy).toBeLessThan(expected.energy + 0.02);
    else expectWithin(energy, expected.energy, 2e-3);
  });
});
