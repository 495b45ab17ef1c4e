import { atomsWithin } from '../core/neighbours.js';
import { atomMask, atomRange, type AtomIndices, type System } from '../core/system.js';
import { addScaled, dot } from '../core/vectors.js';
import type { Calculator, Evaluation, ForceField } from './calculator.js';
import { regionOf } from './interaction.js';

/**
 * The calculator for a system in which only `mobile` atoms move from `start`; the forces on the others are zero.
 * A local model then evaluates only the atoms that see a mobile one, and keeps the rest from one full pass.
 */
export function withFixedAtoms(calculator: Calculator, start: System, mobile: AtomIndices): ForceField {
  const { name, range } = calculator;
  const count = start.numbers.length;
  const [all, isMobile] = [atomRange(0, count), atomMask(mobile, count)];
  const onMobile = (forces: Float64Array | undefined, atoms: AtomIndices): Float64Array | undefined => {
    const kept = new Float64Array(3 * count);
    atoms.forEach((atom, i) => isMobile[atom] && forces && kept.set(forces.subarray(3 * i, 3 * i + 3), 3 * atom));
    return forces && kept;
  };

  const initial = calculator.evaluateRegions && !start.cell ? calculator.evaluate(start) : undefined;
  const seenAtStart = atomMask(initial ? atomsWithin(start.positions, all, mobile, range) : all, count);
  const evaluate: Calculator['evaluate'] = (system, request): Evaluation => {
    const before = initial?.atomicEnergies;
    if (!calculator.evaluateRegions || !initial || !before) {
      const { energy, forces } = calculator.evaluate(system, request);
      return { energy, forces: onMobile(forces, all) };
    }
    const seenNow = atomMask(atomsWithin(system.positions, all, mobile, range), count);
    const centres = all.filter((atom) => seenNow[atom] || seenAtStart[atom]);
    const around = atomsWithin(system.positions, all, centres, range);
    const [{ energy, forces }] = calculator.evaluateRegions([regionOf(system, centres, around)], request);
    return {
      energy: initial.energy + energy - centres.reduce((sum, atom) => sum + before[atom], 0),
      forces: onMobile(forces, around),
    };
  };
  return { name, evaluate };
}

/** The calculator with a spring of `stiffness` eV/Å² from each of `atoms` to where it is in `start`. */
export function withTethers(calculator: ForceField, start: System, atoms: AtomIndices, stiffness: number): ForceField {
  const tethered = atomMask(atoms, start.numbers.length);
  const evaluate: Calculator['evaluate'] = (system, request) => {
    const { energy, forces } = calculator.evaluate(system, request);
    const stretch = system.positions.map((x, i) => tethered[Math.floor(i / 3)] * (x - start.positions[i]));
    return {
      energy: energy + 0.5 * stiffness * dot(stretch, stretch),
      forces: forces && addScaled(forces, -stiffness, stretch),
    };
  };
  return { name: calculator.name, evaluate };
}
