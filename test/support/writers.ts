// Small writers of the formats that GROMACS cannot make for us, following their published layouts.
import { elementSymbol } from '../../src/core/elements.js';
import { vectorsOf } from './systems.js';

function pack(method, size, values) {
  const bytes = Buffer.alloc(size * values.length);
  values.forEach((value, i) => bytes[method](value, size * i));
  return bytes;
}
const ints = (...values) => pack('writeInt32BE', 4, values);

/** a, b, c and the cosines of α, β and γ. */
function shapeOf(cell) {
  const vectors = vectorsOf(cell);
  const lengths = vectors.map((vector) => Math.hypot(...vector));
  const cosine = (i, j) => vectors[i].reduce((sum, x, k) => sum + x * vectors[j][k], 0) / (lengths[i] * lengths[j]);
  return [...lengths, cosine(1, 2), cosine(0, 2), cosine(0, 1)];
}

/** The header of a TRR frame whose box, positions and velocities take these many bytes. */
export function trrHeader(atomCount, time, { box = 0, x = 0, v = 0, size = 8 }) {
  const reals = size === 8 ? pack('writeDoubleBE', 8, [time, 0]) : pack('writeFloatBE', 4, [time, 0]);
  return Buffer.concat([
    ints(1993, 13, 12),
    Buffer.from('GMX_trn_file'),
    ints(0, 0, box, 0, 0, 0, 0, x, v, 0, atomCount, 0, 0),
    reals,
  ]);
}

/** In double precision. */
export const trrBytes = (frames) =>
  Buffer.concat(
    frames.flatMap(({ positions, cell, timePs = 0 }) => [
      trrHeader(positions.length / 3, timePs, { box: 72, x: 8 * positions.length }),
      pack(
        'writeDoubleBE',
        8,
        [...cell, ...positions].map((value) => value / 10),
      ),
    ]),
  );

/** As NAMD writes it, 0.5 ps apart. `order` is LE or BE. */
export function dcdBytes(frames, order = 'LE') {
  const int = (...values) => pack(`writeInt32${order}`, 4, values);
  const record = (...parts) => [int(Buffer.concat(parts).length), ...parts, int(Buffer.concat(parts).length)];
  const step = pack(`writeFloat${order}`, 4, [0.002 / 0.04888821]);
  return Buffer.concat([
    ...record(Buffer.from('CORD'), int(0, 0, 250, 0, 0, 0, 0, 0, 0), step, int(1, 0, 0, 0, 0, 0, 0, 0, 0, 24)),
    ...record(int(1), Buffer.alloc(80, ' ')),
    ...record(int(frames[0].positions.length / 3)),
    ...frames.flatMap(({ positions, cell }) => {
      const [a, b, c, alpha, beta, gamma] = shapeOf(cell);
      const axes = [0, 1, 2].flatMap((k) =>
        record(
          pack(
            `writeFloat${order}`,
            4,
            vectorsOf(positions).map((point) => point[k]),
          ),
        ),
      );
      return [...record(pack(`writeDouble${order}`, 8, [a, gamma, b, beta, alpha, c])), ...axes];
    }),
  ]);
}

export function netcdfBytes(frames) {
  const name = (text) =>
    Buffer.concat([ints(text.length), Buffer.from(text.padEnd(4 * Math.ceil(text.length / 4), '\0'))]);
  const atomCount = frames[0].positions.length / 3;
  const variables = [
    ['time', [0], 5, 4],
    ['coordinates', [0, 1, 2], 5, 12 * atomCount],
    ['cell_lengths', [0, 2], 6, 24],
    ['cell_angles', [0, 2], 6, 24],
  ];
  const header = (start) =>
    Buffer.concat([
      ...[
        Buffer.from('CDF\x02'),
        ints(frames.length, 10, 3),
        name('frame'),
        ints(0),
        name('atom'),
        ints(atomCount),
        name('spatial'),
        ints(3, 0, 0, 11, 4),
      ],
      ...variables.flatMap(([label, dimensions, type, size]) => [
        name(label),
        ints(dimensions.length, ...dimensions, 0, 0, type, size, 0, (start += size) - size),
      ]),
    ]);
  const records = frames.flatMap(({ positions, cell, timePs }) => [
    pack('writeFloatBE', 4, [timePs, ...positions]),
    pack(
      'writeDoubleBE',
      8,
      shapeOf(cell).map((value, i) => (i < 3 ? value : (Math.acos(value) * 180) / Math.PI)),
    ),
  ]);
  return Buffer.concat([header(header(0).length), ...records]);
}

export const groText = ({ names, residueNames, residueIds }, frames) =>
  frames
    .flatMap(({ positions, cell, timePs }) => [
      `Written by a test t= ${timePs ?? 0}`,
      names.length,
      ...vectorsOf(positions).map(
        (point, i) =>
          residueIds[i].padStart(5) +
          residueNames[i].padEnd(5) +
          names[i].padStart(5) +
          '    1' +
          point.map((x) => (x / 10).toFixed(5).padStart(10)).join(''),
      ),
      [0, 4, 8, 1, 2, 3, 5, 6, 7].map((i) => (cell[i] / 10).toFixed(5).padStart(10)).join(''),
    ])
    .join('\n') + '\n';

export const xyzText = ({ numbers }, frames) =>
  frames
    .flatMap(({ positions, cell, timePs }) => [
      numbers.length,
      `Lattice="${cell.join(' ')}" t= ${timePs}`,
      ...vectorsOf(positions).map(
        (point, i) => `${elementSymbol(numbers[i])} ${point.map((x) => x.toFixed(4)).join(' ')}`,
      ),
    ])
    .join('\n') + '\n';

/** `atoms` are [residue number, residue name, name, charge, mass], and `bonds` pairs counted from 1. */
export const psfText = (atoms, bonds, segment = 'MAIN') =>
  `PSF EXT\n\n 1 !NTITLE\n* test\n\n ${atoms.length} !NATOM\n` +
  atoms
    .map(
      ([id, residue, name, charge, mass], i) =>
        `${i + 1} ${segment} ${id} ${residue} ${name} X ${charge.toFixed(4)} ${mass.toFixed(4)} 0\n`,
    )
    .join('') +
  `\n ${bonds.length} !NBOND: bonds\n${bonds.map((pair) => `${pair.join(' ')}\n`).join('')}`;

export function prmtopText(atoms, bonds) {
  const section = (flag, format, fields) =>
    `%FLAG ${flag}\n%FORMAT(${format})\n${fields.map((field, i) => field + (i % 5 === 4 ? '\n' : '')).join('')}\n`;
  const integers = (flag, values) =>
    section(
      flag,
      '10I8',
      values.map((value) => String(value).padStart(8)),
    );
  const reals = (flag, values) =>
    section(
      flag,
      '5E16.8',
      values.map((value) => value.toExponential(8).padStart(16)),
    );
  const firsts = atoms.flatMap(([id], i) => (id === atoms[i - 1]?.[0] ? [] : [i]));
  return [
    '%VERSION\n',
    integers('POINTERS', [atoms.length, 0, bonds.length, 0, 0, 0, 0, 0, 0, 0, 0, firsts.length, 0]),
    section(
      'ATOM_NAME',
      '20a4',
      atoms.map((atom) => atom[2].padEnd(4)),
    ),
    reals(
      'CHARGE',
      atoms.map((atom) => 18.2223 * atom[3]),
    ),
    reals(
      'MASS',
      atoms.map((atom) => atom[4]),
    ),
    section(
      'RESIDUE_LABEL',
      '20a4',
      firsts.map((i) => atoms[i][1].padEnd(4)),
    ),
    integers(
      'RESIDUE_POINTER',
      firsts.map((i) => i + 1),
    ),
    integers(
      'BONDS_INC_HYDROGEN',
      bonds.flatMap(([a, b]) => [3 * (a - 1), 3 * (b - 1), 1]),
    ),
    integers('BONDS_WITHOUT_HYDROGEN', []),
  ].join('');
}

/** A PDB text from [name, residue name, residue number, x, y, z]. */
export const pdbText = (atoms, edge = 0) =>
  (edge ? `CRYST1${edge.toFixed(3).padStart(9).repeat(3)}  90.00  90.00  90.00 P 1\n` : '') +
  atoms
    .map(
      ([name, residue, id, ...point]) =>
        `ATOM      1 ${name.padEnd(4)} ${residue.padEnd(4)} ${String(id).padStart(4)}    ${point.map((x) => x.toFixed(3).padStart(8)).join('')}\n`,
    )
    .join('') +
  'END\n';
