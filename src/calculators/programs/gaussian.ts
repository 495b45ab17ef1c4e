// Gaussian 16, for methods whose energy is that of the SCF: Hartree-Fock, and functionals other than double hybrids.
import { elementSymbol } from '../../core/elements.js';
import { InputError, quote } from '../../core/errors.js';
import { ANGSTROM_PER_BOHR, EV_PER_HARTREE } from '../../core/units.js';
import { parseNumber } from '../../parsers/text.js';
import type { Dialect } from './program.js';

/** As in deepQM. */
export const DEFAULT_METHOD = 'wB97X/6-31G*';

/** The method goes into the route line, so it must not be able to leave that line, or to include a file. */
export function checkMethod(method: string): string {
  if (!/^\w[\w ()=,*+./-]*$/.test(method))
    throw new InputError(
      `The method ${quote(method)} is not one line of Gaussian keywords. Write it like "B3LYP/6-311+G(d,p)".`,
    );
  const job = /(?<![\w-])(opt|irc|scan|freq|force|sp|td|cis|bomd|admp|external)\b/i.exec(method);
  if (job)
    throw new InputError(`The method has the keyword ${job[0]}, which asks for more than an energy. Leave it out.`);
  return method;
}

export const gaussian: Dialect = {
  inputFile: 'input.com',
  input({ system: { numbers, positions }, charge, multiplicity, forces, method = DEFAULT_METHOD }) {
    const atoms = Array.from(numbers, (number, atom) =>
      [
        elementSymbol(number).padEnd(2),
        ...Array.from(positions.subarray(3 * atom, 3 * atom + 3), (x) => x.toFixed(8).padStart(16)),
      ].join(' '),
    );
    // NoSymm keeps the forces in the orientation of the input.
    return [
      `#P ${method} ${forces ? 'Force' : 'SP'} NoSymm`,
      '',
      'deepqm-ts',
      '',
      `${charge} ${multiplicity}`,
      ...atoms,
      '',
      '',
    ].join('\n');
  },
  args: () => [],
  environment: (folder) => ({ GAUSS_SCRDIR: folder }),

  result(output, _, { system, forces: withForces }) {
    if (!output.includes('Normal termination of Gaussian')) return undefined;
    const energies = [...output.matchAll(/SCF Done: +E\(\S+\) += +(\S+)/g)];
    if (energies.length > 1 || /EUMP2|E2\(|E\(Corr\)|Excited State/i.test(output))
      throw new InputError(
        'The energy of this method is not that of its SCF, which is all that is read. Use Hartree-Fock, or a functional that is no double hybrid.',
      );
    const energy = EV_PER_HARTREE * parseNumber(energies.at(0)?.[1] ?? '');
    if (Number.isNaN(energy)) return undefined;
    if (!withForces) return { energy };
    const rows = (output.split('Forces (Hartrees/Bohr)').at(1) ?? '').split('\n').slice(3, 3 + system.numbers.length);
    const words = rows.flatMap((row) => row.trim().split(/\s+/).slice(2));
    const forces = Float64Array.from(words, (word) => (parseNumber(word) * EV_PER_HARTREE) / ANGSTROM_PER_BOHR);
    return forces.length === system.positions.length && forces.every(Number.isFinite) ? { energy, forces } : undefined;
  },

  complaint(lines) {
    const error = lines.findIndex((line) => line.startsWith('Error termination'));
    return error < 0 ? lines.slice(-3) : lines.slice(Math.max(0, error - 3), error + 1);
  },
};
