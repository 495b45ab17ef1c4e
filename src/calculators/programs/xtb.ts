// GFN2-xTB: Bannwarth, Ehlert and Grimme, J. Chem. Theory Comput. 15 (2019) 1652.
import { ANGSTROM_PER_BOHR, EV_PER_HARTREE } from '../../core/units.js';
import { parseNumber } from '../../parsers/text.js';
import { formatXyz } from '../../parsers/xyz.js';
import type { Dialect } from './program.js';

const INPUT = 'input.xyz';

export const xtb: Dialect = {
  inputFile: INPUT,
  input: ({ system }) => formatXyz(system, {}),
  args: ({ charge, multiplicity, forces }) =>
    [INPUT, '--gfn', 2, '--chrg', charge, '--uhf', multiplicity - 1, '--norestart', forces ? '--grad' : '--sp'].map(
      String,
    ),
  // The workers already fill the cores.
  environment: () => ({ OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1', MKL_NUM_THREADS: '1', OMP_STACKSIZE: '1G' }),

  result(output, read, { system, forces: withForces }) {
    const energy = EV_PER_HARTREE * parseNumber(/TOTAL ENERGY +(\S+) Eh/.exec(output)?.[1] ?? '');
    if (Number.isNaN(energy) || /convergence criteria cannot be satisfied/.test(output)) return undefined;
    if (!withForces) return { energy };
    // Turbomole's layout: two lines of header, the coordinates, and then the gradient.
    const count = system.numbers.length;
    const words = read('gradient')
      .split('\n')
      .slice(2 + count, 2 + 2 * count)
      .join(' ')
      .trim()
      .split(/\s+/);
    const forces = Float64Array.from(words, (word) => (-parseNumber(word) * EV_PER_HARTREE) / ANGSTROM_PER_BOHR);
    return forces.length === 3 * count && forces.every(Number.isFinite) ? { energy, forces } : undefined;
  },

  complaint: (lines) => lines.filter((line) => /^-\d+- |\[ERROR\]|cannot be satisfied/.test(line)).slice(-6),
};
