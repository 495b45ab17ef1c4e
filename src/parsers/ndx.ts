import { InputError, lineError, quote } from '../core/errors.js';
import type { AtomIndices } from '../core/system.js';
import { decodeText, lineEnd, SPACE } from './text.js';

export interface IndexGroup {
  readonly name: string;
  readonly atoms: AtomIndices;
}

const LARGEST_ATOM_NUMBER = 2 ** 31 - 1;

/** Appends the atoms of a line of plain numbers and returns true, or returns false if the line has anything else. */
function readNumbers(bytes: Buffer, start: number, end: number, atoms: number[]): boolean {
  const before = atoms.length;
  for (let at = start, value = -1; at <= end; at++) {
    const byte = at < end ? bytes[at] : SPACE;
    if (byte >= 48 && byte <= 57) value = Math.max(value, 0) * 10 + byte - 48;
    else if (byte > SPACE || value === 0 || value > LARGEST_ATOM_NUMBER) {
      atoms.length = before;
      return false;
    } else if (value > 0) {
      atoms.push(value - 1);
      value = -1;
    }
  }
  return true;
}

/** The groups of a GROMACS index file, in order, with atoms counted from 0. */
export function parseIndex(bytes: Buffer, file: string): IndexGroup[] {
  const groups: { name: string; atoms: number[] }[] = [];
  for (let start = 0, end, line = 0; start < bytes.length; start = end + 1, line++) {
    end = lineEnd(bytes, start);
    const atoms = groups.at(-1)?.atoms;
    if (atoms && readNumbers(bytes, start, end, atoms)) continue;

    const text = decodeText(bytes.subarray(start, end)).replace(/;.*/, '').replace(/\s/g, ' ').trim();
    const header = /^\[(.*)\]$/.exec(text);
    const fail = (message: string): InputError => lineError({ file, line: 1 }, line, message);
    if (header) groups.push({ name: header[1].trim(), atoms: [] });
    else if (text === '') continue;
    else if (!atoms)
      throw fail(`${quote(text)} comes before any "[ name ]" header. Check that this is a GROMACS index file.`);
    else {
      for (const word of text.split(/ +/).map((piece) => Buffer.from(piece))) {
        if (!readNumbers(word, 0, word.length, atoms)) {
          throw fail(`${quote(word.toString())} is not an atom number. Atoms count from 1, with spaces between them.`);
        }
      }
    }
  }
  if (groups.length === 0) throw new InputError(`${file} has no groups. Make an index with gmx make_ndx.`);
  return groups.map(({ name, atoms }) => ({ name, atoms: new Int32Array(atoms) }));
}
