import { expect, test } from 'vitest';
import { withFixedAtoms } from '../../src/calculators/fixed-atoms.js';
import { atomRange } from '../../src/core/system.js';
import { calculatorFor, ethanolInWater, expectWithin } from '../support/systems.js';
import { writeToyAni } from '../support/toy-ani.js';

test.each([writeToyAni(), 'dftd3'])(
  'with fixed atoms, %s has the full energy and the forces on the rest, however far they move',
  async (model) => {
    const [calculator, start] = [await calculatorFor(model), ethanolInWater()];
    const moved = { ...start, positions: start.positions.map((x, i) => (i < 27 && i % 3 === 0 ? x + 14 : x)) };
    const [full, partial] = [calculator, withFixedAtoms(calculator, start, atomRange(0, 9))].map((each) =>
      each.evaluate(moved, { forces: true }),
    );
    expectWithin(partial.energy, full.energy, 1e-4);
    expectWithin(partial.forces.slice(0, 27), full.forces.slice(0, 27), 1e-4);
    expect(partial.forces.slice(27).every((force) => force === 0)).toBe(true);
  },
);
