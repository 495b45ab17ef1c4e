// sGDML's data sets: an .npz archive with z, R, E and F, and their units.
import { InputError, quote } from '../core/errors.js';
import type { Example } from '../core/example.js';
import { ANGSTROM_PER_BOHR, EV_PER_ENERGY_UNIT } from '../core/units.js';
import { readNumpyArchive, type NumpyArchive } from './numpy.js';

const LENGTHS = { ang: 1, angstrom: 1, a: 1, bohr: ANGSTROM_PER_BOHR };

/** The size of its units. A file that states none is in kcal/mol and Å, as sGDML's own are. */
export function unitsOfArchive(archive: NumpyArchive, file: string): { ev: number; angstrom: number } {
  const unit = (name: string, usual: string, sizes: Readonly<Record<string, number>>): number => {
    const stated = archive.names.includes(name) ? archive.text(name) : usual;
    const known = Object.keys(sizes).find((key) => key.toLowerCase() === stated.trim().toLowerCase());
    if (known) return sizes[known];
    throw new InputError(
      `${file}: ${name} is ${quote(stated)}. The units that are known are ${Object.keys(sizes).join(', ')}.`,
    );
  };
  return { ev: unit('e_unit', 'kcal/mol', EV_PER_ENERGY_UNIT), angstrom: unit('r_unit', 'ang', LENGTHS) };
}

export function readSgdmlExamples(file: string): Example[] {
  const archive = readNumpyArchive(file);
  const [numbers, positions, energies, forces] = ['z', 'R', 'E', 'F'].map((name) => archive.numbers(name).values);
  const [{ ev, angstrom }, size] = [unitsOfArchive(archive, file), 3 * numbers.length];
  if (
    [positions, forces].some((values) => values.length !== size * energies.length) ||
    [positions, energies, forces].some((values) => !values.every(Number.isFinite))
  )
    throw new InputError(
      `${file} needs finite R, E and F for the same structures of ${numbers.length} atoms. Check the file.`,
    );
  const row = (values: Float64Array, i: number, factor: number): Float64Array =>
    values.subarray(i * size, (i + 1) * size).map((value) => factor * value);
  return Array.from(energies, (energy, i) => ({
    system: { numbers: new Uint8Array(numbers), positions: row(positions, i, angstrom) },
    energy: ev * energy,
    forces: row(forces, i, ev / angstrom),
  }));
}
