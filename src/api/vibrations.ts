import { join } from 'node:path';
import { forcesOn } from '../calculators/calculator.js';
import { counted } from '../core/errors.js';
import { longestVector } from '../core/vectors.js';
import { relax } from '../dynamics/lbfgs.js';
import { normalModes, zeroPointEnergy } from '../dynamics/vibrations.js';
import { createLog } from '../pipeline/observer.js';
import { MODES_XYZ, writeModes } from '../report/dynamics-files.js';
import { checkAmounts, checkNotInput, openMolecule, type MoleculeOptions } from './molecule.js';

export interface VibrationOptions extends MoleculeOptions {
  /** Relax the structure tightly first. */
  readonly optimize?: boolean;
  /** The displacement of the central differences, in Å; by default 0.002. */
  readonly delta?: number;
  /** By default deepqm-vib. */
  readonly output?: string;
}

export interface VibrationResult {
  readonly output: string;
  /** In cm⁻¹, lowest first and without the rigid motions. An imaginary one is negative. */
  readonly wavenumbers: readonly number[];
  /** In eV. */
  readonly zeroPointEnergy: number;
  readonly energy: number;
  readonly warnings: readonly string[];
}

// In eV/Å.
const TIGHT = 2e-4;
const FAR_FROM_MINIMUM = 0.02;

/** Harmonic frequencies, the zero-point energy, and the modes. */
export async function vibrations(options: VibrationOptions): Promise<VibrationResult> {
  const log = createLog(options);
  const { delta = 0.002, output = 'deepqm-vib' } = options;
  checkAmounts({ delta });
  checkNotInput(options, join(output, MODES_XYZ));
  const { calculator, system: start } = await openMolecule(options, log);
  const { system, energy, forces } = options.optimize
    ? relax(calculator, start, TIGHT, 2000)
    : { system: start, ...forcesOn(calculator, start) };
  const fmax = longestVector(forces);
  if (fmax > FAR_FROM_MINIMUM)
    log.warn(
      `The largest force is ${fmax.toPrecision(2)} eV/Å, so this is no minimum and the frequencies mean little.${options.optimize ? '' : ' Add --optimize.'}`,
    );
  const modes = normalModes(calculator, system, delta, options.onProgress);
  const imaginary = modes.filter(({ wavenumber }) => wavenumber < 0).length;
  if (imaginary > 0)
    log.warn(`${counted(imaginary, 'imaginary mode')}: shown as negative, and left out of the zero-point energy.`);
  writeModes(system, modes, output);
  return {
    output,
    wavenumbers: modes.map(({ wavenumber }) => wavenumber),
    zeroPointEnergy: zeroPointEnergy(modes),
    energy,
    warnings: log.warnings,
  };
}
