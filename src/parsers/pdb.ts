import { atomicNumber } from '../core/elements.js';
import { InputError, lineError, quote, type Origin } from '../core/errors.js';
import type { Frame, Topology } from '../core/topology.js';
import { elementFromName } from './element-names.js';
import { lineEnd, parseField, SPACE, timeInTitle } from './text.js';

/** The atom records of one model, still undecoded. */
export interface PdbModel {
  readonly bytes: Buffer;
  readonly file: string;
  /** For each atom: where its line starts, where it ends, and its line number. */
  readonly records: readonly number[];
  readonly timePs?: number;
}

const COORDINATES_START = 30;
const COORDINATES_END = 54;

function isAtomRecord(bytes: Buffer, at: number): boolean {
  if (bytes[at] === 65) return bytes[at + 1] === 84 && bytes[at + 2] === 79 && bytes[at + 3] === 77;
  return bytes[at] === 72 && bytes.toString('latin1', at, at + 6) === 'HETATM';
}

/** Finds the models of a PDB text. A file with no MODEL records is one model, or one for each END. */
export function splitPdb(bytes: Buffer, origin: Origin): PdbModel[] {
  const models: PdbModel[] = [];
  let records: number[] = [];
  let timePs: number | undefined;
  let open = false;
  const close = (): void => {
    if (records.length > 0) models.push({ bytes, file: origin.file, records, timePs });
    [records, timePs, open] = [[], undefined, false];
  };
  let line = 0;
  for (let start = 0, end; start < bytes.length; start = end + 1, line++) {
    end = lineEnd(bytes, start);
    if (isAtomRecord(bytes, start)) {
      if (end - start < COORDINATES_END) {
        throw lineError(
          origin,
          line,
          'the atom record ends before its coordinates do. The file is cut off or damaged; write it again.',
        );
      }
      records.push(start, end, origin.line + line);
      continue;
    }
    const text = bytes.toString('latin1', start, end);
    if (/^END(MDL)?\s*$/.test(text)) close();
    else if (text.startsWith('TITLE')) timePs = timeInTitle(text) ?? timePs;
    else if (text.startsWith('MODEL')) {
      if (records.length > 0) close();
      open = true;
    } else if (/^\W*(ATOM|HETATM)\s*\d/i.test(text)) {
      throw lineError(origin, line, 'an atom record must start in column 1, in capitals. Restore the PDB columns.');
    }
  }
  if (open) {
    throw lineError(
      origin,
      line - 1,
      `the file is cut off: its model stops after ${records.length / 3} atoms, with no ENDMDL. Write it again.`,
    );
  }
  close();
  if (models.length === 0)
    throw new InputError(`${origin.file} has no ATOM or HETATM records. Check that it is a PDB file, and whole.`);
  return models;
}

export function pdbFrame({ bytes, file, records, timePs }: PdbModel): Frame {
  const positions = new Float64Array(records.length);
  for (let i = 0; i < records.length; i += 3) {
    for (let k = 0, at = records[i] + COORDINATES_START; k < 3; k++, at += 8) {
      positions[i + k] = parseField(bytes, at, at + 8);
      if (Number.isNaN(positions[i + k])) {
        const field = quote(bytes.toString('latin1', at, at + 8));
        throw lineError(
          { file, line: records[i + 2] },
          0,
          `${'xyz'[k]} is ${field}, not a number. Coordinates belong in columns 31-54.`,
        );
      }
    }
  }
  return { positions, timePs };
}

/** A checksum of the atom names, residue names and elements: equal for frames of one simulation. */
export function pdbFingerprint({ bytes, records }: PdbModel): number {
  let hash = records.length;
  for (let i = 0; i < records.length; i += 3) {
    const start = records[i];
    for (let at = start + 12; at < start + 21; at++) hash = Math.imul(hash ^ bytes[at], 16777619);
    for (let at = start + 76; at < start + 78; at++)
      hash = Math.imul(hash ^ (at < records[i + 1] ? bytes[at] : SPACE), 16777619);
  }
  return hash;
}

export function pdbTopology({ bytes, file, records }: PdbModel): Topology {
  const lines: string[] = [];
  for (let i = 0; i < records.length; i += 3) lines.push(bytes.toString('latin1', records[i], records[i + 1]));
  const column = (start: number, end: number): string[] => lines.map((line) => line.slice(start, end).trim());
  const [names, residueNames, residues] = [column(12, 16), column(17, 21), column(17, 27)];

  const located = new Set<string>();
  const numbers = Uint8Array.from(lines, (line, atom) => {
    if (line[16] !== ' ') {
      const key = line.slice(12, 16) + line.slice(21, 27);
      if (located.has(key)) {
        const message = `${names[atom]} in ${residues[atom]} has a second alternate location. Keep one location for each atom.`;
        throw lineError({ file, line: records[3 * atom + 2] }, 0, message);
      }
      located.add(key);
    }
    // Old files keep a line number in the element's columns.
    const symbol = line.slice(76, 78).trim();
    if (/^[A-Za-z]+$/.test(symbol)) return atomicNumber(symbol);
    const alone = residues[atom] !== residues[atom - 1] && residues[atom] !== residues[atom + 1];
    return elementFromName(names[atom], residueNames[atom], alone);
  });
  return { numbers, names, residueNames, residueIds: column(22, 27) };
}
