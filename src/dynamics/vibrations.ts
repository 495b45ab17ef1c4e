// Harmonic frequencies and normal modes, from central differences of the forces.
import type * as MlMatrix from 'ml-matrix';
import { forcesOn, type ForceField } from '../calculators/calculator.js';
import { lazyPackage } from '../core/files.js';
import type { System } from '../core/system.js';
import { EV_PER_KINETIC_UNIT, EV_PER_WAVENUMBER, WAVENUMBER_PER_INVERSE_FS } from '../core/units.js';
import { dot } from '../core/vectors.js';
import { massesOf, projectOut, rigidMotions } from './motion.js';

const matrices = lazyPackage<typeof MlMatrix>('ml-matrix');

export interface Mode {
  /** In cm⁻¹. An imaginary one is negative. */
  readonly wavenumber: number;
  /** x, y and z of each atom, with a norm of 1. */
  readonly displacements: Float64Array;
}

/** Lowest first, without the rigid motions. `step` is the displacement in Å. */
export function normalModes(
  calculator: ForceField,
  system: System,
  step: number,
  onProgress?: (done: number, total: number) => void,
): Mode[] {
  const { Matrix, EigenvalueDecomposition } = matrices();
  const [masses, size] = [massesOf(system), system.positions.length];
  const rigid = rigidMotions(system, masses);
  onProgress?.(0, size);
  const rows = Array.from(system.positions, (x, i) => {
    const [back, forth] = [x - step, x + step].map(
      (moved) => forcesOn(calculator, { ...system, positions: system.positions.with(i, moved) }).forces,
    );
    onProgress?.(i + 1, size);
    return projectOut(
      back.map((force, j) => (force - forth[j]) / (2 * step * Math.sqrt(masses[i] * masses[j]))),
      rigid,
    );
  });
  const projected = new Matrix(
    rows.map((_, j) =>
      projectOut(
        Float64Array.from(rows, (row) => row[j]),
        rigid,
      ),
    ),
  );
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(
    projected.add(projected.transpose()).div(2),
    { assumeSymmetric: true },
  );
  const rigidity = (vector: Float64Array): number => rigid.reduce((sum, motion) => sum + dot(motion, vector) ** 2, 0);
  return realEigenvalues
    .map((value, mode) => ({ value, vector: Float64Array.from(eigenvectorMatrix.getColumn(mode)) }))
    .sort((a, b) => rigidity(b.vector) - rigidity(a.vector))
    .slice(rigid.length)
    .sort((a, b) => a.value - b.value)
    .map(({ value, vector }) => {
      const displacements = vector.map((weighted, i) => weighted / Math.sqrt(masses[i]));
      const length = Math.sqrt(dot(displacements, displacements));
      const perFs = Math.sqrt(Math.abs(value) / EV_PER_KINETIC_UNIT) / (2 * Math.PI);
      return {
        wavenumber: Math.sign(value) * perFs * WAVENUMBER_PER_INVERSE_FS,
        displacements: displacements.map((x) => x / length),
      };
    });
}

/** In eV, over the real modes. */
export function zeroPointEnergy(modes: readonly Mode[]): number {
  return 0.5 * EV_PER_WAVENUMBER * modes.reduce((sum, { wavenumber }) => sum + Math.max(0, wavenumber), 0);
}
