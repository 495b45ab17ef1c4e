// Data sets in HDF5 as the ANI and SPICE projects publish them: a group for each molecule, or each size of molecule.
import { atomicNumber, HEAVIEST_ELEMENT } from '../core/elements.js';
import { counted, InputError } from '../core/errors.js';
import type { Example, LabelNames } from '../core/example.js';
import { ANGSTROM_PER_BOHR, EV_PER_HARTREE } from '../core/units.js';
import { withHdf5, type Hdf5Group } from './hdf5.js';

interface Layout {
  readonly positions: string;
  /** In Å. */
  readonly lengthUnit: number;
  /** The first that is there serves. */
  readonly energies: readonly string[];
  readonly forces: readonly string[];
}

const LAYOUTS: readonly Layout[] = [
  {
    positions: 'coordinates',
    lengthUnit: 1,
    energies: ['energies', 'wb97x_dz.energy'],
    forces: ['forces', 'wb97x_dz.forces'],
  },
  {
    positions: 'conformations',
    lengthUnit: ANGSTROM_PER_BOHR,
    energies: ['dft_total_energy'],
    forces: ['dft_total_gradient'],
  },
];

function readGroup(group: Hdf5Group, layout: Layout, { energyKey, forcesKey }: LabelNames): Example[] {
  const { place, names } = group;
  const find = (candidates: readonly string[]): string | undefined => candidates.find((name) => names.includes(name));
  const required = (candidates: readonly string[], advice: string): string => {
    const name = find(candidates);
    if (name) return name;
    throw new InputError(`${place} has no ${candidates.join(' or ')}; it has ${names.join(', ')}. ${advice}.`);
  };
  const positions = group.numbers(layout.positions).map((x) => x * layout.lengthUnit);
  const energies = group.numbers(required(energyKey ? [energyKey] : layout.energies, 'Set energyKey'));
  // Forces from another level of theory than the chosen energy must not come along by default.
  const forcesName = forcesKey ? required([forcesKey], 'Check forcesKey') : find(energyKey ? [] : layout.forces);
  const factor = (forcesName?.includes('gradient') ? -EV_PER_HARTREE : EV_PER_HARTREE) / layout.lengthUnit;
  const forces = forcesName === undefined ? undefined : group.numbers(forcesName).map((value) => factor * value);
  const numbers = group
    .values(required(['atomic_numbers', 'species'], 'Add the elements'))
    .map((value) => (typeof value === 'string' ? atomicNumber(value) : value));
  const atoms = positions.length / 3 / energies.length;
  if (
    (forces && forces.length !== positions.length) ||
    ![atoms, atoms * energies.length].includes(numbers.length) ||
    !numbers.every((number) => number >= 1 && number <= HEAVIEST_ELEMENT) ||
    !positions.every(Number.isFinite)
  ) {
    if (energies.length === 0) return [];
    throw new InputError(
      `${place} needs known elements, finite coordinates, and arrays of matching sizes. Correct it.`,
    );
  }
  return Array.from(energies, (energy, i) => {
    const [first, from, to] = [(i * atoms) % numbers.length, 3 * atoms * i, 3 * atoms * (i + 1)];
    return {
      system: { numbers: new Uint8Array(numbers.slice(first, first + atoms)), positions: positions.subarray(from, to) },
      energy: EV_PER_HARTREE * energy,
      forces: forces?.subarray(from, to),
    };
  });
}

/** ANI-1x marks what was not computed with NaN. Such structures are left out, with a warning. */
export async function readHdf5Examples(
  file: string,
  names: LabelNames,
  warn: (message: string) => void,
): Promise<Example[]> {
  const visit = (group: Hdf5Group): Example[] => {
    const layout = LAYOUTS.find(({ positions }) => group.names.includes(positions));
    return layout ? readGroup(group, layout, names) : group.groups().flatMap(visit);
  };
  const all = await withHdf5(file, visit);
  const examples = all.filter(
    ({ energy, forces }) => Number.isFinite(energy) && (forces?.every(Number.isFinite) ?? true),
  );
  if (examples.length === 0)
    throw new InputError(`${file} has no group with coordinates or conformations and their energies. Check the file.`);
  if (examples.length < all.length)
    warn(`${file}: left out ${counted(all.length - examples.length, 'structure')} whose energy or forces are NaN.`);
  return examples;
}
