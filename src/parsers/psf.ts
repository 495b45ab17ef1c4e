// CHARMM, X-PLOR and NAMD protein structure files.
import { InputError, lineError, quote } from '../core/errors.js';
import { numberRuns, type AtomRecords } from './atom-records.js';
import { checkAtomCount } from './format.js';
import { parseNumber } from './text.js';

export function parsePsf(text: string, file: string): AtomRecords {
  const lines = text.split('\n');
  const origin = { file, line: 1 };
  const section = (name: string): { first: number; count: number } => {
    const at = lines.findIndex((line) => line.includes(name) && /^\s*\d+\s+!/.test(line));
    if (at < 0) throw new InputError(`${file} has no ${name} section. Check that it is a whole PSF file.`);
    return { first: at + 1, count: parseInt(lines[at]) };
  };

  const atoms = section('!NATOM');
  checkAtomCount(atoms.count, file);
  const rows = lines.slice(atoms.first, atoms.first + atoms.count).map((line, i) => {
    const words = line.trim().split(/\s+/);
    // The segment name may be blank, which leaves the fixed-atom flag, a whole number, where the mass would be.
    if (!words[7]?.includes('.')) words.splice(1, 0, '');
    const [, segment, residueId, residueName, name, , charge = '', mass = ''] = words;
    const row = { segment, residueId, residueName, name, charge: parseNumber(charge), mass: parseNumber(mass) };
    if (!Number.isNaN(row.charge + row.mass)) return row;
    throw lineError(
      origin,
      atoms.first + i,
      `${quote(line)} should be atom ${i + 1} of ${atoms.count}: number, segment, residue, names, type, charge and mass.`,
    );
  });

  const { first, count } = section('!NBOND');
  const bonds: number[] = [];
  for (let at = first; bonds.length < 2 * count || bonds.length % 2 !== 0; at++) {
    const ends = (lines[at] ?? '').trim().split(/\s+/).map(Number);
    if (!ends.every((end) => Number.isInteger(end) && end >= 1 && end <= rows.length)) {
      throw lineError(
        origin,
        at,
        `${count} bonds between atoms 1 to ${rows.length} are announced, but this line has none such. The file is damaged or cut off.`,
      );
    }
    for (const end of ends) bonds.push(end - 1);
  }
  return {
    names: rows.map((row) => row.name),
    residueNames: rows.map((row) => row.residueName),
    residueIds: rows.map((row) => row.residueId),
    residues: numberRuns(rows.map((row) => `${row.segment} ${row.residueId} ${row.residueName}`)),
    charges: Float64Array.from(rows, (row) => row.charge),
    masses: Float64Array.from(rows, (row) => row.mass),
    bonds: Int32Array.from(bonds),
  };
}
