import { cellFromParameters } from '../core/cell.js';
import { ALTERNATE_LOCATION, atomicNumber } from '../core/elements.js';
import { lineError, quote, type Origin } from '../core/errors.js';
import type { Frame } from '../core/topology.js';
import { numberRuns, type AtomRecords } from './atom-records.js';
import { boxOrNone, type FrameSpan, type TrajectoryFormat } from './format.js';
import { LineReader } from './source.js';
import { checksum, lineEnd, parseField, parseNumber, timeInTitle } from './text.js';

type Box = Pick<Frame, 'cell' | 'crystal'>;

const COORDINATES_START = 30;
const COORDINATES_END = 54;

function isAtomRecord(bytes: Buffer, at: number): boolean {
  if (bytes[at] === 65) return bytes[at + 1] === 84 && bytes[at + 2] === 79 && bytes[at + 3] === 77;
  return bytes[at] === 72 && bytes[at + 1] === 69 && bytes[at + 2] === 84 && bytes[at + 3] === 65;
}

function parseBox(text: string, origin: Origin): Box {
  const inColumns = [6, 15, 24, 33, 40, 47].map((start, i) => parseNumber(text.slice(start, start + (i < 3 ? 9 : 7))));
  const parameters = inColumns.some(Number.isNaN) ? text.split(/\s+/).slice(1, 7).map(parseNumber) : inColumns;
  if (parameters.length < 6 || parameters.some(Number.isNaN)) {
    throw lineError(origin, 0, 'CRYST1 needs three lengths and three angles. Correct or remove the record.');
  }
  return {
    cell: boxOrNone(cellFromParameters(parameters)),
    crystal: /^[A-Z] +(?!1$)[\d -]+$/.test(text.slice(55, 66).trim()),
  };
}

/** Where each atom record starts and ends, one after the other. */
function findAtoms(bytes: Buffer, atomCount: number, origin: Origin): Int32Array {
  const records = new Int32Array(2 * atomCount);
  let count = 0;
  for (let start = 0, end, line = 0; start < bytes.length; start = end + 1, line++) {
    end = lineEnd(bytes, start);
    if (!isAtomRecord(bytes, start)) continue;
    if (end - start < COORDINATES_END) {
      throw lineError(
        origin,
        line,
        'the atom record ends before its coordinates do. The file is cut off or damaged; write it again.',
      );
    }
    records[count++] = start;
    records[count++] = end;
  }
  if (count !== records.length)
    throw lineError(origin, 0, 'the frame mixes kinds of line ending. Save the file with one kind.');
  return records;
}

/** A frame ends at ENDMDL, END or the next MODEL. A CRYST1 record holds until the next one, unless the first comes after its model: then each belongs to the model before it. */
export const pdb: TrajectoryFormat<Box> = {
  scan(source) {
    const spans: FrameSpan<Box>[] = [];
    const lines = new LineReader(source);
    let box: Box = {};
    let [offset, line, atomCount, inModel] = [0, 1, 0, false];
    let timePs: number | undefined;
    let boxesTrail: boolean | undefined;
    const close = (end: number): void => {
      if (atomCount > 0) {
        spans.push({ offset, length: end - offset, atomCount, timePs, line, layout: box });
        timePs = undefined;
      }
      [atomCount, inModel] = [0, false];
    };
    while (lines.next()) {
      if (isAtomRecord(lines.bytes, lines.start) || (lines.line === 1 && /^(ATOM|HETA)/.test(lines.text()))) {
        if (atomCount++ === 0) [offset, line] = [lines.offset, lines.line];
        continue;
      }
      const text = lines.text();
      const here = { file: source.file, line: lines.line };
      if (/^END(MDL)?\b/.test(text)) close(lines.offset);
      else if (text.startsWith('MODEL')) {
        close(lines.offset);
        inModel = true;
      } else if (text.startsWith('TITLE')) timePs = timeInTitle(text) ?? timePs;
      else if (text.startsWith('CRYST1') && lines.terminated) {
        box = parseBox(text, here);
        boxesTrail ??= spans.length === 1 && atomCount === 0 && !inModel;
        if (boxesTrail) spans[spans.length - 1] = { ...spans[spans.length - 1], layout: box };
      } else if (/^\W*(ATOM|HETATM)\s*\d/i.test(text)) {
        throw lineError(here, 0, 'an atom record must start in column 1, in capitals. Restore the PDB columns.');
      }
    }
    const endsInAtom =
      atomCount > 0 && isAtomRecord(lines.bytes, lines.start) && lines.end - lines.start < COORDINATES_END;
    if (inModel || endsInAtom || (atomCount > 0 && atomCount < (spans.at(-1)?.atomCount ?? 0)))
      return { spans, cutOff: `line ${lines.line}` };
    close(source.size);
    return { spans };
  },

  decode(bytes, { atomCount, layout }, origin) {
    const positions = new Float64Array(3 * atomCount);
    const records = findAtoms(bytes, atomCount, origin);
    let fingerprint = 0;
    for (let atom = 0; atom < atomCount; atom++) {
      const start = records[2 * atom];
      // Checksums of single records do not wait for each other, as one long one would.
      const names = checksum(
        checksum(0, bytes, start + 12, start + 21),
        bytes,
        start + 76,
        start + 78,
        records[2 * atom + 1],
      );
      fingerprint = Math.imul(fingerprint ^ names, 16777619);
      for (let k = 0, from = start + COORDINATES_START; k < 3; k++, from += 8) {
        if (!Number.isNaN((positions[3 * atom + k] = parseField(bytes, from, from + 8)))) continue;
        const line = bytes.toString('latin1', 0, start).split('\n').length - 1;
        throw lineError(
          origin,
          line,
          `${'xyz'[k]} is ${quote(bytes.toString('latin1', from, from + 8))}, not a number. Coordinates belong in columns 31-54.`,
        );
      }
    }
    return { positions, fingerprint, ...layout };
  },

  atoms(bytes, { atomCount }, origin): AtomRecords {
    const [text, records] = [bytes.toString('latin1'), findAtoms(bytes, atomCount, origin)];
    const lines = Array.from({ length: atomCount }, (_, atom) => text.slice(records[2 * atom], records[2 * atom + 1]));
    const column = (start: number, end: number): string[] => lines.map((line) => line.slice(start, end).trim());
    // Of a residue's alternate locations, the first in the file is the one to keep.
    const kept = new Map<string, string>();
    const numbers = Uint8Array.from(lines, (line) => {
      if (line[16] !== ' ') {
        const residue = line.slice(21, 27);
        if (!kept.has(residue)) kept.set(residue, line[16]);
        if (kept.get(residue) !== line[16]) return ALTERNATE_LOCATION;
      }
      return atomicNumber(line.slice(76, 78).trim());
    });
    return {
      numbers,
      names: column(12, 16),
      residueNames: column(17, 21),
      residueIds: column(22, 27),
      residues: numberRuns(column(17, 27)),
    };
  },
};
