// GFN2-xTB: Bannwarth, Ehlert and Grimme, J. Chem. Theory Comput. 15 (2019) 1652.
import { ANGSTROM_PER_BOHR, EV_PER_HARTREE } from '../../core/units.js';
import { parseNumber } from '../../parsers/text.js';
import { formatXyz } from '../../parsers/xyz.js';
import type { Calculation, Dialect } from './program.js';

const INPUT = 'input.xyz';
const UNCONVERGED = /convergence criteria cannot be satisfied/;
/** Iterations before the rescue, which is quicker than the rest of xtb's own 250. */
const PATIENCE = 100;
const HOT_KELVIN = 2000;

const argsOf = ({ charge, multiplicity, forces }: Calculation, ...more: (string | number)[]): string[] =>
  [INPUT, '--gfn', 2, '--chrg', charge, '--uhf', multiplicity - 1, ...more, forces ? '--grad' : '--sp'].map(String);

export const xtb: Dialect = {
  inputFile: INPUT,
  input: ({ system }) => formatXyz(system, {}),
  args: (calculation) => argsOf(calculation, '--norestart', '--iterations', PATIENCE),
  // Charged side chains in vacuum leave almost no gap, and the charges then swing. Hot electrons settle, and from their
  // charges the usual calculation does.
  rescue: (output, calculation) =>
    UNCONVERGED.test(output)
      ? [argsOf({ ...calculation, forces: false }, '--etemp', HOT_KELVIN), argsOf(calculation)]
      : [],
  // The workers already fill the cores.
  environment: () => ({ OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1', MKL_NUM_THREADS: '1', OMP_STACKSIZE: '1G' }),

  result(output, read, { system, forces: withForces }) {
    const energy = EV_PER_HARTREE * parseNumber(/TOTAL ENERGY +(\S+) Eh/.exec(output)?.[1] ?? '');
    if (Number.isNaN(energy) || UNCONVERGED.test(output)) return undefined;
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
