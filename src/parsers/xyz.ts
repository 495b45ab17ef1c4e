import { atomicNumber, elementSymbol, HEAVIEST_ELEMENT, UNKNOWN_ELEMENT } from '../core/elements.js';
import { lineError, quote, type Origin } from '../core/errors.js';
import { electronsOf, type Cell, type System } from '../core/system.js';
import { scanCountedFrames } from './counted-frames.js';
import type { TrajectoryFormat } from './format.js';
import { checksum, decodeText, parseNumber, timeInTitle } from './text.js';

/** The value of `key=value` or `key="some values"` in an extended XYZ comment. */
export function property(comment: string, key: string): string | undefined {
  const match = new RegExp(`(?:^|\\s)${key.replace(/\W/g, '\\$&')}\\s*=\\s*(?:"([^"]*)"|(\\S+))`, 'i').exec(comment);
  return match ? (match[1] ?? match[2]) : undefined;
}

export function parseCell(comment: string, origin: Origin): Cell | undefined {
  const lattice = property(comment, 'Lattice');
  const periodic = (property(comment, 'pbc') ?? 'T')
    .trim()
    .split(/\s+/)
    .map((flag) => /^[T1]/i.test(flag));
  if (lattice === undefined || !periodic.includes(true)) return undefined;
  if (periodic.includes(false)) {
    throw lineError(
      origin,
      1,
      'the cell is periodic along some axes only. Use pbc="T T T" with a long vector for the open axis.',
    );
  }
  const cell = Float64Array.from(lattice.trim().split(/\s+/), parseNumber);
  if (cell.length !== 9 || cell.some(Number.isNaN))
    throw lineError(origin, 1, `Lattice is ${quote(lattice)}. It needs nine numbers.`);
  return cell;
}

/** Where each property starts among the words of an atom's line, by its name in lower case. */
export function columnStarts(comment: string): Map<string, number> {
  const fields = (property(comment, 'Properties') ?? 'species:S:1:pos:R:3').toLowerCase().split(':');
  const starts = new Map<string, number>();
  for (let i = 0, start = 0; i + 2 < fields.length; start += Number(fields[i + 2]), i += 3)
    starts.set(fields[i], start);
  return starts;
}

/** The columns of the element and of x. */
function parseColumns(comment: string, origin: Origin): [number, number] {
  const starts = columnStarts(comment);
  const [element, x] = [starts.get('species') ?? starts.get('z'), starts.get('pos')];
  if (element === undefined || x === undefined)
    throw lineError(origin, 1, 'Properties needs a species and a pos column.');
  return [element, x];
}

function parseElement(word: string): number {
  if (!/^\d+$/.test(word)) return atomicNumber(word.replace(/\d+$/, ''));
  return Number(word) <= HEAVIEST_ELEMENT ? Number(word) : UNKNOWN_ELEMENT;
}

/** Some programs write atom names here, and then CA, CD or HG is no metal. Those are left unknown, not guessed. */
export function parseElements(labels: readonly string[]): Uint8Array {
  const numbers = Uint8Array.from(labels, parseElement);
  const doubtful = numbers.includes(UNKNOWN_ELEMENT) ? /^(?!CL)[CHNOSP][A-Z]/ : /^CA$/;
  return numbers.map((number, atom) => (doubtful.test(labels[atom]) ? UNKNOWN_ELEMENT : number));
}

/** A frame's comment, and the label, position and words of each atom. */
export function parseFrame(
  bytes: Buffer,
  atomCount: number,
  origin: Origin,
): { comment: string; labels: string[]; positions: Float64Array; rows: string[][] } {
  const [, comment = '', ...lines] = decodeText(bytes).split('\n');
  const [labelColumn, xColumn] = parseColumns(comment, origin);
  const positions = new Float64Array(3 * atomCount);
  const rows = Array.from({ length: atomCount }, (_, atom) => {
    const line = lines[atom] ?? '';
    const words = line.trim().split(/\s+/);
    const position = words.slice(xColumn, xColumn + 3).map(parseNumber);
    if (position.length < 3 || position.some(Number.isNaN)) {
      throw lineError(
        origin,
        2 + atom,
        `${quote(line)} should be atom ${atom + 1} of ${atomCount}: an element and three numbers, with decimal points.`,
      );
    }
    positions.set(position, 3 * atom);
    return words;
  });
  return { comment, labels: rows.map((words) => words[labelColumn] ?? ''), positions, rows };
}

/** The number of words in a line, and of decimals in its last word. */
function shape(line: string): [number, number] {
  const words = line.trim().split(/\s+/);
  return [words.length, words[words.length - 1].split('.').at(1)?.length ?? 0];
}

/** Plain and extended XYZ. */
export const xyz: TrajectoryFormat<undefined> = {
  scan: (source) =>
    scanCountedFrames(source, {
      countFirst: true,
      linesAfterAtoms: 0,
      timeIn: timeInTitle,
      isCutShort: (last, earlier) => shape(last).some((count, i) => count < shape(earlier)[i]),
    }),

  decode(bytes, { atomCount }, origin) {
    const { comment, labels, positions } = parseFrame(bytes, atomCount, origin);
    const joined = Buffer.from(labels.join());
    const [charge, multiplicity] = [
      property(comment, 'charge') ?? property(comment, 'total_charge'),
      property(comment, 'multiplicity'),
    ].map((text) => (Number.isInteger(parseNumber(text ?? '')) ? Number(text) : undefined));
    return {
      positions,
      charge,
      multiplicity,
      cell: parseCell(comment, origin),
      fingerprint: checksum(0, joined, 0, joined.length),
    };
  },

  atoms(bytes, { atomCount }, origin) {
    const { labels } = parseFrame(bytes, atomCount, origin);
    const none = labels.map(() => '');
    return {
      names: labels,
      numbers: parseElements(labels),
      residueNames: none,
      residueIds: none,
      residues: new Int32Array(atomCount),
    };
  },
};

/** One extended XYZ structure. `columns` has the text for each atom, under names such as "forces:R:3". */
export function formatXyz(
  system: System,
  properties: Record<string, number | boolean>,
  columns: Record<string, readonly string[]> = {},
): string {
  const { numbers, positions, cell, electrons } = system;
  const { charge, multiplicity } = electronsOf(system);
  const stated = { ...(electrons && { charge: Number(charge.toFixed(1)) + 0, multiplicity }), ...properties };
  const comment = [
    ...(cell ? [`Lattice="${cell.join(' ')}"`] : []),
    ['Properties=species:S:1:pos:R:3', ...Object.keys(columns)].join(':'),
    ...Object.entries(stated).map(([key, value]) => `${key}=${typeof value === 'number' ? value : value ? 'T' : 'F'}`),
    `pbc="${cell ? 'T T T' : 'F F F'}"`,
  ];
  const atoms = Array.from(numbers, (number, atom) => {
    const coordinates = Array.from(positions.subarray(3 * atom, 3 * atom + 3), (x) => x.toFixed(8).padStart(16));
    return `${elementSymbol(number).padEnd(2)} ${[...coordinates, ...Object.values(columns).map((cells) => cells[atom])].join(' ')}\n`;
  });
  return `${numbers.length}\n${comment.join(' ')}\n${atoms.join('')}`;
}
