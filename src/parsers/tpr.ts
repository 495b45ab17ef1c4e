// The topology in a GROMACS run input file. Reading stops after the list of molecules.
import { HEAVIEST_ELEMENT, UNKNOWN_ELEMENT } from '../core/elements.js';
import { InputError } from '../core/errors.js';
import type { AtomRecords } from './atom-records.js';
import { checkAtomCount } from './format.js';
import { bondsIn, interactionKinds } from './tpr-interactions.js';
import { XdrReader } from './xdr.js';

/** The file version of GROMACS 4.0, and that of the development after GROMACS 2026. */
const OLDEST_VERSION = 58;
const NEWEST_VERSION = 139;
const WAY_OUT = 'Give a GRO or PDB file of the same atoms instead, as from "gmx editconf -f md.tpr -o md.gro".';

interface Header {
  readonly version: number;
  readonly atomCount: number;
  /** Since GROMACS 2020, small values and strings are not padded to four bytes. */
  readonly packed: boolean;
}

interface MoleculeType {
  readonly atoms: readonly { name: string; mass: number; charge: number; number: number; residue: number }[];
  readonly residues: readonly { name: string; id: number; insertion: string }[];
  readonly bonds: readonly number[];
}

const repeat = <T>(count: number, read: () => T): T[] => Array.from({ length: count }, read);

/** An entry of a table, by a number from the file. */
function lookUp<T>(table: readonly T[], index: number): T {
  if (!(index in table)) throw new RangeError('No such entry.');
  return table[index];
}

/** Reads up to the topology. */
function readHeader(reader: XdrReader, file: string): Header {
  if (reader.bytes.toString('latin1', 8, 15) !== 'VERSION')
    throw new InputError(`${file} does not start like a TPR file. ${WAY_OUT}`);
  const program = reader.string().slice(8, 50);
  reader.realSize = lookUp([4, 8], reader.int() / 4 - 1);
  const version = reader.int();
  // Versions 77 to 80 were never released, and order the header differently.
  if (version < OLDEST_VERSION || version > NEWEST_VERSION || (version >= 77 && version <= 80)) {
    throw new InputError(
      `${file} has TPR version ${version} (GROMACS ${program}), which is not known; versions ${OLDEST_VERSION} to ${NEWEST_VERSION} are. ${WAY_OUT}`,
    );
  }
  const generation = reader.int();
  if (version >= 81) reader.string();
  const atomCount = checkAtomCount(reader.int(), file);
  const thermostats = reader.int();
  const { realSize } = reader;
  reader.skip((version < 62 ? 4 + realSize : 0) + (version >= 79 ? 4 : 0) + realSize);
  const [, hasTopology, , , , hasBox] = repeat(6, () => reader.int());
  if (!hasTopology) throw new InputError(`${file} holds no topology. ${WAY_OUT}`);
  const packed = version >= 119 && generation >= 27;
  reader.skip((packed ? 8 : 0) + realSize * ((hasBox ? 27 : 0) + thermostats * (version < 69 ? 2 : 1)));
  return { version, atomCount, packed };
}

function skipForceField(reader: XdrReader, { version }: Header): void {
  const kinds = interactionKinds(version);
  reader.int();
  const used = repeat(reader.count(4), () => lookUp(kinds, reader.int()));
  reader.skip((version >= 66 ? 8 : 0) + reader.realSize);
  for (const { reals, ints } of used) reader.skip(reals * reader.realSize + 4 * ints);
}

function readMoleculeType(reader: XdrReader, { version, packed }: Header, symbols: readonly string[]): MoleculeType {
  const symbol = (): string => lookUp(symbols, reader.int());
  symbol();
  const [atomCount, residueCount] = [reader.count(32), reader.count(4)];
  const properties = repeat(atomCount, () => {
    const [mass, charge] = [reader.real(), reader.real()];
    // The B state, both atom types and the particle type.
    reader.skip(2 * reader.realSize + (packed ? 4 : 8) + 4);
    const [residue, number] = [reader.int(), reader.int()];
    return { mass, charge, residue, number: number > 0 && number <= HEAVIEST_ELEMENT ? number : UNKNOWN_ELEMENT };
  });
  const atoms = properties.map((atom) => ({ ...atom, name: symbol() }));
  reader.skip(8 * atomCount);
  const residues = Array.from({ length: residueCount }, (_, i) => {
    const name = symbol();
    if (version < 63) return { name, id: i + 1, insertion: '' };
    return { name, id: reader.int(), insertion: reader.text(packed ? 1 : 4).replace(/[^A-Za-z]/g, '') };
  });
  const bonds = interactionKinds(version).flatMap(({ name }) =>
    bondsIn(
      name,
      repeat(reader.count(4), () => reader.int()),
      version,
    ),
  );
  for (const atom of bonds) lookUp(atoms, atom);
  if (bonds.length % 2 !== 0) throw new RangeError('Half a bond.');
  // Charge groups, then exclusions.
  reader.skip(4 * (reader.int() + 1));
  reader.skip(4 * (reader.int() + 1 + reader.int()));
  return { atoms, residues, bonds };
}

/** Writes out each molecule of each block. */
function expand(blocks: readonly { type: MoleculeType; copies: number }[], atomCount: number): AtomRecords {
  if (
    blocks.some(({ copies }) => copies < 0) ||
    blocks.reduce((sum, { type, copies }) => sum + copies * type.atoms.length, 0) !== atomCount
  ) {
    throw new RangeError('The molecules do not add up.');
  }
  const [names, residueNames, residueIds]: string[][] = [[], [], []];
  const [masses, charges] = [new Float64Array(atomCount), new Float64Array(atomCount)];
  const [numbers, residues] = [new Uint8Array(atomCount), new Int32Array(atomCount)];
  const bonds: number[] = [];
  // As in GROMACS, molecules of one residue are numbered on from the highest number of the others.
  const polymers = blocks.filter(({ type }) => type.residues.length > 1).flatMap(({ type }) => type.residues);
  let lastId = polymers.reduce((most, { id }) => Math.max(most, id), 0);
  let residuesBefore = 0;
  for (const { type, copies } of blocks.filter((block) => block.type.atoms.length > 0)) {
    for (let copy = 0; copy < copies; copy++, residuesBefore += type.residues.length) {
      const ids = type.residues.map(({ id, insertion }) =>
        type.residues.length > 1 ? id + insertion : String(++lastId),
      );
      for (const atom of type.bonds) bonds.push(names.length + atom);
      for (const { name, mass, charge, number, residue } of type.atoms) {
        const atom = names.push(name) - 1;
        residueNames.push(lookUp(type.residues, residue).name);
        residueIds.push(ids[residue]);
        [masses[atom], charges[atom], numbers[atom], residues[atom]] = [mass, charge, number, residuesBefore + residue];
      }
    }
  }
  return { names, residueNames, residueIds, residues, masses, charges, numbers, bonds: Int32Array.from(bonds) };
}

export function parseTpr(bytes: Buffer, file: string): AtomRecords {
  const reader = new XdrReader(bytes);
  try {
    const header = readHeader(reader, file);
    const symbols = repeat(reader.count(8), () => (header.packed ? reader.text(reader.long()) : reader.string()));
    reader.int();
    skipForceField(reader, header);
    const types = repeat(reader.count(12), () => readMoleculeType(reader, header, symbols));
    const blocks = repeat(reader.count(20), () => {
      const block = { type: lookUp(types, reader.int()), copies: reader.int() };
      reader.int();
      // The reference positions of restraints, in the A and the B state.
      repeat(2, () => reader.skip(3 * reader.realSize * reader.int()));
      return block;
    });
    return expand(blocks, header.atomCount);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new InputError(`${file}, byte ${reader.offset}: the topology is damaged or cut off. ${WAY_OUT}`);
  }
}
