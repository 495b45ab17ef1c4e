import { appendFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { withFixedAtoms } from '../calculators/fixed-atoms.js';
import { InputError } from '../core/errors.js';
import { makeFolder, withFile, writeAtomically } from '../core/files.js';
import { relax, type OptimisationState } from '../dynamics/lbfgs.js';
import { splitName } from '../parsers/formats.js';
import { formatXyz } from '../parsers/xyz.js';
import { createLog } from '../pipeline/observer.js';
import { roundEnergy } from '../pipeline/row-file.js';
import { checkAmounts, checkNotInput, mobileAtoms, openMolecule, type MoleculeOptions } from './molecule.js';

export interface OptimizeOptions extends MoleculeOptions {
  /** It ends when the largest force on a free atom is under this, in eV/Å; by default 0.01. */
  readonly fmax?: number;
  /** By default 500. */
  readonly maxSteps?: number;
  /** The atoms that stay, by their numbers in the file from 1, or as text such as "1-5,9". */
  readonly fix?: string | readonly number[];
  /** An XYZ file for the result; by default optimized_NAME.xyz in the current folder. */
  readonly output?: string;
  /** An XYZ file for every step. */
  readonly trajectory?: string;
}

export interface OptimizeResult {
  readonly output: string;
  /** In eV. */
  readonly energy: number;
  readonly fmax: number;
  readonly steps: number;
  readonly converged: boolean;
  readonly warnings: readonly string[];
}

/** Relaxes a structure by L-BFGS. */
export async function optimize(options: OptimizeOptions): Promise<OptimizeResult> {
  const log = createLog(options);
  const {
    fmax: wanted = 0.01,
    maxSteps = 500,
    trajectory,
    output = `optimized_${splitName(options.file).stem}.xyz`,
  } = options;
  checkAmounts({ fmax: wanted });
  checkAmounts({ 'max-steps': maxSteps }, true);
  checkNotInput(options, output, trajectory);
  const files = [output, trajectory ?? []].flat();
  const misnamed = files.find((file) => !/\.(ext)?xyz$/i.test(file));
  if (misnamed ?? output === trajectory)
    throw new InputError(`${misnamed ?? output}: opt writes XYZ files. Give each its own name, ending in .xyz.`);
  const molecule = await openMolecule(options, log);
  const { calculator, system: start } = molecule;
  const field =
    options.fix === undefined ? calculator : withFixedAtoms(calculator, start, mobileAtoms(molecule, options.fix));

  for (const file of files) makeFolder(dirname(file));
  const text = ({ system, energy, fmax, steps }: Omit<OptimisationState, 'history'>, more = {}): string =>
    formatXyz(system, { energy: roundEnergy(energy), fmax: roundEnergy(fmax), steps, ...more });
  const onStep = (state: OptimisationState): void => {
    if (trajectory)
      withFile('write', trajectory, () =>
        appendFileSync(trajectory, text(state), { flag: state.steps === 0 ? 'w' : 'a' }),
      );
  };
  const result = relax(field, start, wanted, maxSteps, { onStep });
  const { energy, fmax, steps, converged } = result;
  writeAtomically(output, text(result, { converged }));
  if (!converged)
    log.warn(
      `After ${steps} steps the largest force is ${fmax.toPrecision(3)} eV/Å, not under ${wanted}. Go on from ${output}, or raise --max-steps.`,
    );
  return { output, energy, fmax, steps, converged, warnings: log.warnings };
}
