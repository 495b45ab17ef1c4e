import { InputError, lineError, quote } from '../core/errors.js';
import type { AtomIndices } from '../core/system.js';
import { decodeText, LINE_FEED, lineEnd, SPACE } from './text.js';

export interface IndexGroup {
  readonly name: string;
  readonly atoms: AtomIndices;
}

const LARGEST_ATOM_NUMBER = 2 ** 31 - 1;

/** The atoms of a text that is nothing but atom numbers and blanks, or undefined if it has anything else. */
function plainNumbers(bytes: Buffer): AtomIndices | undefined {
  const atoms = new Int32Array((bytes.length + 1) >> 1);
  let count = 0;
  for (let at = 0, value = -1; at <= bytes.length; at++) {
    const byte = at < bytes.length ? bytes[at] : SPACE;
    if (byte >= 48 && byte <= 57) value = (value < 0 ? 0 : 10 * value) + byte - 48;
    else if (byte > SPACE || value === 0 || value > LARGEST_ATOM_NUMBER) return undefined;
    else if (value > 0) {
      atoms[count++] = value - 1;
      value = -1;
    }
  }
  return atoms.slice(0, count);
}

/** The groups of a GROMACS index file, in order, with atoms counted from 0. */
export function parseIndex(bytes: Buffer, file: string): IndexGroup[] {
  const groups: { name: string; parts: AtomIndices[] }[] = [];
  for (let start = 0, end; start < bytes.length; start = end + 1) {
    end = lineEnd(bytes, start);
    const text = decodeText(bytes.subarray(start, end)).replace(/;.*/, '').replace(/\s/g, ' ').trim();
    const header = /^\[(.*)\]$/.exec(text);
    const fail = (message: string): InputError =>
      lineError({ file, line: 0 }, bytes.toString('latin1', 0, start).split('\n').length, message);
    if (header) {
      // The usual group is plain numbers up to the next header, and is read in one go.
      const next = bytes.indexOf('[', end);
      const last = next < 0 ? bytes.length : bytes.lastIndexOf(LINE_FEED, next);
      const atoms = plainNumbers(bytes.subarray(end, last));
      groups.push({ name: header[1].trim(), parts: atoms ? [atoms] : [] });
      if (atoms) end = last;
    } else if (text !== '') {
      if (groups.length === 0)
        throw fail(`${quote(text)} comes before any "[ name ]" header. Check that this is a GROMACS index file.`);
      const atoms = plainNumbers(Buffer.from(text));
      const word = text.split(' ').find((piece) => !atoms && !plainNumbers(Buffer.from(piece))) ?? '';
      if (!atoms) throw fail(`${quote(word)} is not an atom number. Atoms count from 1, with spaces between them.`);
      groups[groups.length - 1].parts.push(atoms);
    }
  }
  if (groups.length === 0) throw new InputError(`${file} has no groups. Make an index with gmx make_ndx.`);
  return groups.map(({ name, parts }) => ({
    name,
    atoms: parts.length === 1 ? parts[0] : new Int32Array(parts.flatMap((part) => [...part])),
  }));
}
