import { lineError, quote, type Origin } from '../core/errors.js';
import type { Cell } from '../core/system.js';
import { ANGSTROM_PER_NM } from '../core/units.js';
import { numberRuns } from './atom-records.js';
import { scanCountedFrames } from './counted-frames.js';
import { boxOrNone, type TrajectoryFormat } from './format.js';
import { checksum, lineEnd, parseField, parseNumber, timeInTitle } from './text.js';

const COORDINATES_START = 20;
const POINT = 46;

/** The diagonal, then for a triclinic box the other elements, row by row. */
function parseBox(text: string, origin: Origin, line: number): Cell | undefined {
  // A negative number may touch the one before it.
  const values = text
    .replace(/(\d)-/g, '$1 -')
    .trim()
    .split(/\s+/)
    .map((word) => ANGSTROM_PER_NM * parseNumber(word));
  if (![3, 9].includes(values.length) || values.some(Number.isNaN)) {
    throw lineError(
      origin,
      line,
      `${quote(text)} should be the box: three or nine numbers. Check the atom count against the atom lines.`,
    );
  }
  return boxOrNone(Float64Array.from([0, 3, 4, 5, 1, 6, 7, 8, 2], (i) => values[i] ?? 0));
}

export const gro: TrajectoryFormat<undefined> = {
  scan: (source) =>
    scanCountedFrames(source, {
      countFirst: false,
      linesAfterAtoms: 1,
      timeIn: timeInTitle,
      isCutShort: (last, earlier) => last.length < earlier.length,
    }),

  decode(bytes, { atomCount }, origin) {
    let start = lineEnd(bytes, lineEnd(bytes, 0) + 1) + 1;
    // Any precision is allowed; the distance between decimal points gives the width of the fields.
    const firstPoint = bytes.indexOf(POINT, start + COORDINATES_START);
    const width = Math.max(1, bytes.indexOf(POINT, firstPoint + 1) - firstPoint);
    const positions = new Float64Array(3 * atomCount);
    let fingerprint = 0;
    for (let atom = 0, end; atom < atomCount; atom++, start = end + 1) {
      end = lineEnd(bytes, start);
      fingerprint = checksum(fingerprint, bytes, start + 5, start + 15);
      for (let k = 0, from = start + COORDINATES_START; k < 3; k++, from += width) {
        const aligned = from + width <= end && bytes[from + width - 1] !== 32;
        positions[3 * atom + k] = aligned ? ANGSTROM_PER_NM * parseField(bytes, from, from + width) : NaN;
        if (!Number.isNaN(positions[3 * atom + k])) continue;
        throw lineError(
          origin,
          2 + atom,
          `${quote(bytes.toString('latin1', start, end))} should have three numbers of equal width from column 21.`,
        );
      }
    }
    return {
      positions,
      fingerprint,
      cell: parseBox(bytes.toString('latin1', start, lineEnd(bytes, start)), origin, 2 + atomCount),
    };
  },

  atoms(bytes, { atomCount }) {
    const lines = bytes
      .toString('latin1')
      .split('\n')
      .slice(2, 2 + atomCount);
    const column = (start: number, end: number): string[] => lines.map((line) => line.slice(start, end).trim());
    return {
      names: column(10, 15),
      residueNames: column(5, 10),
      residueIds: column(0, 5),
      residues: numberRuns(column(0, 10)),
    };
  },
};
