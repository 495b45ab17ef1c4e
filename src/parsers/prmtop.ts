// Amber topologies, in the format with %FLAG sections.
import { HEAVIEST_ELEMENT, UNKNOWN_ELEMENT } from '../core/elements.js';
import { InputError } from '../core/errors.js';
import type { AtomRecords } from './atom-records.js';
import { checkAtomCount } from './format.js';
import { parseNumber } from './text.js';

/** Amber stores charges times the root of Coulomb's constant in kcal Å/mol. */
const CHARGE_SCALE = 18.2223;

/** The fixed-width fields of a section. */
function fieldsOf(section: string): string[] {
  const width = Number(/%FORMAT\s*\(\s*\d*\(?[a-z]([1-9]\d*)/i.exec(section)?.[1] ?? Infinity);
  const fields: string[] = [];
  for (const line of section
    .split('\n')
    .slice(1)
    .map((each) => each.trimEnd())) {
    if (!line.startsWith('%'))
      for (let at = 0; at < line.length; at += width) fields.push(line.slice(at, at + width).trim());
  }
  return fields;
}

export function parsePrmtop(text: string, file: string): AtomRecords {
  const sections = new Map(
    text
      .split(/^%FLAG +/m)
      .slice(1)
      .map((section) => [/^\S*/.exec(section)?.[0], section]),
  );
  if (!sections.has('POINTERS')) {
    throw new InputError(
      `${file} is not an Amber topology: it has no %FLAG POINTERS. For a GROMACS system, give the TPR, GRO or PDB file.`,
    );
  }
  const damaged = (flag: string): InputError =>
    new InputError(`${file}: the section ${flag} is missing, damaged or cut off. Write the topology again.`);
  const fields = (flag: string, count?: number): string[] => {
    const values = fieldsOf(sections.get(flag) ?? '');
    if (values.length !== (count ?? values.length)) throw damaged(flag);
    return values;
  };
  const numbers = (
    flag: string,
    count?: number,
    valid: (value: number, i: number, all: number[]) => boolean = Number.isFinite,
  ): number[] => {
    const values = fields(flag, count).map(parseNumber);
    if (!values.every(valid)) throw damaged(flag);
    return values;
  };

  const pointers = numbers('POINTERS');
  if (pointers.length < 13) throw damaged('POINTERS');
  const atomCount = checkAtomCount(pointers[0], file);
  const names = fields('ATOM_NAME', atomCount);
  const labels = fields('RESIDUE_LABEL', pointers[11]);
  const firstAtoms = numbers('RESIDUE_POINTER', labels.length, (atom, i, all) =>
    i === 0 ? atom === 1 : atom > all[i - 1],
  );
  if (labels.length === 0) throw damaged('RESIDUE_LABEL');
  const residues = new Int32Array(atomCount);
  firstAtoms.forEach((atom, residue) => residues.fill(residue, atom - 1, (firstAtoms[residue + 1] ?? Infinity) - 1));

  // A bond is two offsets into the coordinates, and a type.
  const isBond = (value: number, i: number): boolean =>
    i % 3 === 2 || (value % 3 === 0 && value >= 0 && value < 3 * atomCount);
  const bonds = [
    ...numbers('BONDS_INC_HYDROGEN', 3 * pointers[2], isBond),
    ...numbers('BONDS_WITHOUT_HYDROGEN', 3 * pointers[12], isBond),
  ];
  const stated = sections.has('ATOMIC_NUMBER') ? numbers('ATOMIC_NUMBER', atomCount) : undefined;
  return {
    names,
    residues,
    residueNames: Array.from(residues, (residue) => labels[residue]),
    residueIds: Array.from(residues, (residue) => String(residue + 1)),
    numbers:
      stated &&
      Uint8Array.from(stated, (number) => (number > 0 && number <= HEAVIEST_ELEMENT ? number : UNKNOWN_ELEMENT)),
    charges: Float64Array.from(numbers('CHARGE', atomCount), (charge) => charge / CHARGE_SCALE),
    masses: Float64Array.from(numbers('MASS', atomCount)),
    bonds: Int32Array.from(
      bonds.filter((_, i) => i % 3 !== 2),
      (offset) => offset / 3,
    ),
  };
}
