import { atomicNumber, elementSymbol, HEAVIEST_ELEMENT, UNKNOWN_ELEMENT } from '../core/elements.js';
import { InputError, lineError, quote, type Origin } from '../core/errors.js';
import type { Cell, System } from '../core/system.js';
import { parseNumber } from './text.js';

/** The value of `key=value` or `key="some values"` in an extended XYZ comment. */
function property(comment: string, key: string): string | undefined {
  const match = new RegExp(`(?:^|\\s)${key}\\s*=\\s*(?:"([^"]*)"|(\\S+))`, 'i').exec(comment);
  return match ? (match[1] ?? match[2]) : undefined;
}

function parseCell(comment: string, origin: Origin): Cell | undefined {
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

/** The columns of the element and of x. */
function parseColumns(comment: string, origin: Origin): [number, number] {
  const fields = (property(comment, 'Properties') ?? 'species:S:1:pos:R:3').toLowerCase().split(':');
  const starts = new Map<string, number>();
  for (let i = 0, start = 0; i + 2 < fields.length; start += Number(fields[i + 2]), i += 3)
    starts.set(fields[i], start);
  const [element, x] = [starts.get('species') ?? starts.get('z'), starts.get('pos')];
  if (element === undefined || x === undefined)
    throw lineError(origin, 1, 'Properties needs a species and a pos column.');
  return [element, x];
}

function parseElement(word: string): number {
  if (!/^\d+$/.test(word)) return atomicNumber(word.replace(/\d+$/, ''));
  return Number(word) <= HEAVIEST_ELEMENT ? Number(word) : UNKNOWN_ELEMENT;
}

function parseStructure(comment: string, atoms: readonly string[], origin: Origin): System {
  const [elementColumn, xColumn] = parseColumns(comment, origin);
  const numbers = new Uint8Array(atoms.length);
  const positions = new Float64Array(3 * atoms.length);
  atoms.forEach((line, atom) => {
    const words = line.trim().split(/\s+/);
    const position = words.slice(xColumn, xColumn + 3).map(parseNumber);
    if (position.length < 3 || position.some(Number.isNaN)) {
      throw lineError(
        origin,
        2 + atom,
        `${quote(line)} should be atom ${atom + 1} of ${atoms.length}: an element and three numbers, with decimal points.`,
      );
    }
    positions.set(position, 3 * atom);
    const symbol = words[elementColumn] ?? '';
    numbers[atom] = parseElement(symbol);
    if (numbers[atom] === UNKNOWN_ELEMENT) {
      throw lineError(origin, 2 + atom, `${quote(symbol)} is not an element. Use a symbol or an atomic number.`);
    }
  });
  return { numbers, positions, cell: parseCell(comment, origin) };
}

/** Every structure of a plain or extended XYZ text. */
export function parseXyz(text: string, origin: Origin): System[] {
  const lines = text.trimEnd().split('\n');
  const structures: System[] = [];
  for (let line = 0; line < lines.length; line++) {
    const header = lines[line].trim();
    if (header === '') continue;
    const count = /^\d+$/.test(header) ? Number(header) : 0;
    if (count === 0) {
      throw lineError(
        origin,
        line,
        `${quote(header)} should be the atom count of a structure. Check the counts against the atom lines.`,
      );
    }
    const atoms = lines.slice(line + 2, line + 2 + count);
    if (atoms.length < count) {
      throw lineError(
        origin,
        line,
        `${count} atoms are announced, but ${atoms.length} follow the comment line. The file is cut off, or lacks that line.`,
      );
    }
    structures.push(parseStructure(lines[line + 1], atoms, { file: origin.file, line: origin.line + line }));
    line += count + 1;
  }
  if (structures.length === 0) throw new InputError(`${origin.file} is empty. Check that it is the right file.`);
  return structures;
}

/** One extended XYZ structure. */
export function formatXyz({ numbers, positions, cell }: System, properties: Record<string, number | boolean>): string {
  const comment = [
    ...(cell ? [`Lattice="${cell.join(' ')}"`] : []),
    'Properties=species:S:1:pos:R:3',
    ...Object.entries(properties).map(
      ([key, value]) => `${key}=${typeof value === 'number' ? value : value ? 'T' : 'F'}`,
    ),
    `pbc="${cell ? 'T T T' : 'F F F'}"`,
  ];
  const atoms = Array.from(numbers, (number, atom) => {
    const coordinates = Array.from(positions.subarray(3 * atom, 3 * atom + 3), (x) => x.toFixed(8).padStart(16));
    return `${elementSymbol(number).padEnd(2)} ${coordinates.join(' ')}\n`;
  });
  return `${numbers.length}\n${comment.join(' ')}\n${atoms.join('')}`;
}
