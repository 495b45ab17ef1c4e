// The models that are other people's programs: xtb and Gaussian.
import { formula } from '../../core/elements.js';
import { InputError } from '../../core/errors.js';
import { electronsOf, type System } from '../../core/system.js';
import type { KernelSpace } from '../../kernels/wasm.js';
import { modelInfo, type Calculator, type PreparedModel, type PrepareOptions } from '../calculator.js';
import { checkMethod, DEFAULT_METHOD, gaussian } from './gaussian.js';
import { findProgram, runProgram, type Installation } from './program.js';
import { xtb } from './xtb.js';

const RADON = 86;
const DEFAULT_TIME_LIMIT = 3600;
/** Beyond this, one energy takes hours and many gigabytes. */
const MOST_ATOMS = 1000;

export function prepare(given: string, _: KernelSpace, options: PrepareOptions): PreparedModel<Installation> {
  const [name, { timeLimit = DEFAULT_TIME_LIMIT }] = [given.toLowerCase(), options];
  if (!(timeLimit > 0)) throw new InputError(`The time limit is ${timeLimit}. Give it in seconds, above 0.`);
  const method = name === 'g16' ? checkMethod(options.method ?? DEFAULT_METHOD) : undefined;
  return {
    name,
    elements: Array.from({ length: RADON }, (__, i) => i + 1),
    outputs: ['energy', 'forces'],
    range: Infinity,
    takesCharge: true,
    checksum: method,
    data: { name, path: findProgram(name), timeLimit, method },
  };
}

function checkedElectrons(system: System): { charge: number; multiplicity: number } {
  const [{ numbers }, { charge: exact, multiplicity }] = [system, electronsOf(system)];
  const charge = Math.round(exact) + 0;
  if (Math.abs(exact - charge) > 0.1)
    throw new InputError(
      `The charges of ${formula(numbers)} add up to ${exact.toFixed(2)}, which is no whole number. Choose whole molecules, or give --charge.`,
    );
  if (numbers.reduce((sum, number) => sum + number, multiplicity - charge) % 2 === 0) {
    throw new InputError(
      `${formula(numbers)} cannot have a charge of ${charge} and a multiplicity of ${multiplicity}. Check for missing hydrogens, or give --charge and --multiplicity.`,
    );
  }
  return { charge, multiplicity };
}

export function instantiate(model: PreparedModel<Installation>): Calculator {
  const { name, data } = model;
  return {
    ...modelInfo(model),
    evaluate(system, { forces = false } = {}) {
      const count = system.numbers.length;
      if (count === 0) return { energy: 0 };
      if (system.cell)
        throw new InputError(`${name} takes no periodic cell here. Remove the Lattice, or use another model.`);
      if (count > MOST_ATOMS)
        throw new InputError(
          `${name} is given ${count} atoms, and takes up to ${MOST_ATOMS}. Keep the ligand's surroundings alone, as with --pocket 4.`,
        );
      return runProgram(data, name === 'xtb' ? xtb : gaussian, {
        system,
        forces,
        method: data.method,
        ...checkedElectrons(system),
      });
    },
  };
}
