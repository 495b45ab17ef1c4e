// DCD, as CHARMM, NAMD, OpenMM and VMD write it: Fortran records, each between two copies of its length.
import { cellFromParameters } from '../core/cell.js';
import { InputError } from '../core/errors.js';
import type { Cell } from '../core/system.js';
import { boxOrNone, checkAtomCount, type TrajectoryFormat } from './format.js';

/** CHARMM's unit of time. */
const PS_PER_AKMA = 0.04888821;
const CONTROL_RECORD = 84;
const CELL_RECORD = 48;
const TITLE_LINE = 80;

interface Layout {
  readonly littleEndian: boolean;
  readonly hasCell: boolean;
  /** The CHARMM version that the writer claims; 0 for X-PLOR. */
  readonly version: number;
}

const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** Six numbers that mean lengths with angles, lengths with cosines, or in CHARMM itself a symmetric matrix. */
function parseCell([a, gamma, b, beta, alpha, c]: number[], version: number): Cell | undefined {
  const angles = [alpha, beta, gamma];
  const cosines = angles.every((value) => Math.abs(value) <= 1);
  // Other programs claim version 24.
  if (version > 25 || (!cosines && angles.some((value) => value <= 0 || value >= 180))) {
    return boxOrNone(Float64Array.of(a, gamma, beta, gamma, b, alpha, beta, alpha, c));
  }
  const degrees = cosines ? angles.map((cosine) => 90 - (Math.asin(cosine) * 180) / Math.PI) : angles;
  return boxOrNone(cellFromParameters([a, b, c, ...degrees]));
}

export const dcd: TrajectoryFormat<Layout> = {
  scan(source) {
    const { file, size } = source;
    const header = source.read(0, 100);
    if (header.length < 100 || header.toString('latin1', 4, 8) !== 'CORD') {
      throw new InputError(
        `${file} does not start like a DCD file with 32-bit record lengths. Check the file, or convert it with catdcd.`,
      );
    }
    const littleEndian = header[0] === CONTROL_RECORD;
    const int = (bytes: Buffer, at: number): number =>
      at + 4 <= bytes.length ? viewOf(bytes).getInt32(at, littleEndian) : NaN;
    const control = (field: number): number => int(header, 8 + 4 * field);
    const version = control(19);
    if (control(8) !== 0)
      throw new InputError(`${file} stores only its moving atoms. Write all atoms, for example with catdcd.`);

    // Some writers get the length of the title record wrong, but not its number of lines.
    const countRecord = [100 + int(header, 92), 104 + TITLE_LINE * int(header, 96)].find((at) => {
      const record = at > 0 ? source.read(at, 12) : header.subarray(0, 0);
      return int(record, 0) === 4 && int(record, 8) === 4;
    });
    if (countRecord === undefined)
      throw new InputError(`${file} has no atom count after its title. The file is damaged or cut off.`);
    const atomCount = checkAtomCount(int(source.read(countRecord, 12), 4), file);

    const layout = { littleEndian, version, hasCell: version > 0 && control(10) !== 0 };
    // A fourth dimension and fluctuating charges each add a record.
    const records = 3 + (version > 0 ? Number(control(11) !== 0) + Number(control(12) !== 0) : 0);
    const length = (layout.hasCell ? CELL_RECORD + 8 : 0) + records * (4 * atomCount + 8);
    const step =
      PS_PER_AKMA *
      (version > 0 ? viewOf(header).getFloat32(44, littleEndian) : viewOf(header).getFloat64(44, littleEndian));
    // The header's frame count is stale after a crash, so the size decides.
    const first = countRecord + 12;
    const count = Math.floor((size - first) / length);
    const spans = Array.from({ length: count }, (_, i) => {
      const timePs = step * control(2) > 0 ? Number((step * (control(1) + i * control(2))).toPrecision(7)) : undefined;
      return { offset: first + i * length, length, atomCount, timePs, layout };
    });
    return { spans, cutOff: first + count * length < size ? `byte ${first + count * length}` : undefined };
  },

  decode(bytes, { atomCount, offset, layout: { littleEndian, hasCell, version } }, { file }) {
    const view = viewOf(bytes);
    let next = 0;
    const record = (size: number): number => {
      if (view.getInt32(next, littleEndian) !== size || view.getInt32(next + 4 + size, littleEndian) !== size) {
        throw new InputError(
          `${file}, byte ${offset + next}: a record of ${size} bytes should start here. The file is damaged.`,
        );
      }
      next += size + 8;
      return next - size - 4;
    };
    const cellAt = hasCell ? record(CELL_RECORD) : 0;
    const positions = new Float64Array(3 * atomCount);
    for (let k = 0; k < 3; k++) {
      const start = record(4 * atomCount);
      for (let atom = 0; atom < atomCount; atom++)
        positions[3 * atom + k] = view.getFloat32(start + 4 * atom, littleEndian);
    }
    const values = Array.from({ length: hasCell ? 6 : 0 }, (_, i) => view.getFloat64(cellAt + 8 * i, littleEndian));
    return { positions, cell: hasCell ? parseCell(values, version) : undefined };
  },
};
