import { join } from 'node:path';
import { forcesOn } from '../calculators/calculator.js';
import { withTethers } from '../calculators/fixed-atoms.js';
import { HYDROGEN } from '../core/elements.js';
import { InputError } from '../core/errors.js';
import { atomRange } from '../core/system.js';
import { KCAL_PER_EV } from '../core/units.js';
import { relax } from '../dynamics/lbfgs.js';
import { constitutionOf, FMAX, minimaHopping, MOST_STEPS, type Hop } from '../dynamics/minima-hopping.js';
import { createLog } from '../pipeline/observer.js';
import { CONFORMERS_XYZ, writeConformers } from '../report/dynamics-files.js';
import { checkAmounts, checkNotInput, openMolecule, type MoleculeOptions } from './molecule.js';

export interface ConformerOptions extends MoleculeOptions {
  /** By default 30. */
  readonly hops?: number;
  readonly seed?: number;
  /** By default deepqm-conformers. */
  readonly output?: string;
}

export interface ConformerResult {
  readonly output: string;
  /** The lowest first. `energy` is in eV, and `relativeKcal` above the lowest. */
  readonly conformers: readonly { readonly energy: number; readonly relativeKcal: number; readonly visits: number }[];
  /** How far the given pose is above the lowest conformer, in kcal/mol. */
  readonly strainKcal: {
    /** With its heavy atoms tethered, which relaxes bonds and angles and keeps the pose. This is the strain. */
    readonly tethered: number;
    readonly asGiven: number;
    /** At the nearest minimum. */
    readonly relaxed: number;
  };
  readonly warnings: readonly string[];
}

/** In eV/Å². It is 10 kcal/mol/Å² in force fields that leave out the factor ½. */
const TETHER = 20 / KCAL_PER_EV;

/** Searches for conformers by minima hopping, and gives the strain energy of the pose in the file. */
export async function conformers(options: ConformerOptions): Promise<ConformerResult> {
  const log = createLog(options);
  const { hops: count = 30, seed = 1, output = 'deepqm-conformers', file } = options;
  checkAmounts({ hops: count, seed }, true);
  checkNotInput(options, join(output, CONFORMERS_XYZ));
  const { calculator, system } = await openMolecule(options, log);
  const heavy = atomRange(0, system.numbers.length).filter((atom) => system.numbers[atom] !== HYDROGEN);
  const tethered = relax(withTethers(calculator, system, heavy, TETHER), system, FMAX, MOST_STEPS);
  const start = relax(calculator, tethered.system, FMAX, MOST_STEPS);
  if (!start.converged || constitutionOf(start.system) !== constitutionOf(system)) {
    throw new InputError(
      `${file} ${start.converged ? 'changes its bonds' : 'does not converge'} when it relaxes with ${calculator.name}. Check its hydrogens and its charge, or use another model.`,
    );
  }

  const [search, hops]: [Generator<Hop, never>, Hop[]] = [minimaHopping(calculator, start, seed), []];
  while (hops.length <= count) {
    hops.push(search.next().value);
    options.onProgress?.(hops.length - 1, count);
  }
  const minima = [...new Set(hops.flatMap(({ minimum }) => minimum ?? []))].sort((a, b) => a.energy - b.energy);
  const above = (energy: number): number => KCAL_PER_EV * (energy - minima[0].energy);
  if (minima[0].visits < 2)
    log.warn('The lowest conformer was found only once, so there may be lower ones. Raise --hops.');
  const strainKcal = {
    tethered: above(forcesOn(calculator, tethered.system).energy),
    asGiven: above(forcesOn(calculator, system).energy),
    relaxed: above(start.energy),
  };
  writeConformers(minima, hops, strainKcal, output);
  const found = minima.map(({ energy, visits }) => ({ energy, relativeKcal: above(energy), visits }));
  return { output, conformers: found, strainKcal, warnings: log.warnings };
}
