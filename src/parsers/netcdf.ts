// Amber's NetCDF trajectories. netcdfjs reads the header; the records are read in place, so the file can be any size.
import type { NetCDFReader } from 'netcdfjs';
import { cellFromParameters } from '../core/cell.js';
import { InputError, messageOf } from '../core/errors.js';
import { lazyPackage } from '../core/files.js';
import { boxOrNone, checkAtomCount, shortFloat, type TrajectoryFormat } from './format.js';
import type { ByteSource } from './source.js';
import { XdrReader } from './xdr.js';

const netcdfjs = lazyPackage<{ NetCDFReader: typeof NetCDFReader }>('netcdfjs');

const LARGEST_HEADER = 1 << 18;
const ANGSTROM_PER_UNIT: Record<string, number> = { angstrom: 1, nanometer: 10 };

/** A variable within a record. */
interface Field {
  readonly offset: number;
  readonly realSize: number;
  readonly count: number;
  readonly scale: number;
}

interface Layout {
  readonly coordinates: Field;
  readonly lengths?: Field;
  readonly angles?: Field;
}

interface Attribute {
  readonly name: string;
  readonly value: unknown;
}

function readHeader(source: ByteSource): NetCDFReader {
  const bytes = source.read(0, LARGEST_HEADER);
  if (bytes.toString('latin1', 1, 4) === 'HDF' || bytes.toString('latin1', 0, 4) === 'CDF\x05') {
    throw new InputError(`${source.file} is NetCDF-4 or CDF-5. Convert it with "nccopy -k 64-bit-offset".`);
  }
  try {
    return new (netcdfjs().NetCDFReader)(bytes);
  } catch (error) {
    throw new InputError(
      `${source.file} has no whole NetCDF header (${messageOf(error)}). Check that it is an Amber NetCDF trajectory.`,
    );
  }
}

function readField(bytes: Buffer, { offset, realSize, count, scale }: Field): Float64Array {
  const reader = new XdrReader(bytes, offset);
  reader.realSize = realSize;
  return reader.reals(count, scale);
}

export const netcdf: TrajectoryFormat<Layout> = {
  scan(source) {
    const { file, size } = source;
    const { variables = [], dimensions = [], recordDimension } = readHeader(source);
    const records = variables.filter(({ record }) => record);
    const first = Math.min(...records.map(({ offset }) => offset));
    const length = recordDimension.recordStep ?? 0;
    const atomCount = checkAtomCount(dimensions.find(({ name }) => name === 'atom')?.size ?? 0, file);

    const field = (name: string, count: number): Field | undefined => {
      const variable = records.find((candidate) => candidate.name === name);
      if (!variable) return undefined;
      const attribute = (key: string): unknown =>
        (variable.attributes as Attribute[]).find((each) => each.name === key)?.value;
      const realSize = { float: 4, double: 8 }[variable.type];
      const unit = name === 'coordinates' || name === 'cell_lengths' ? attribute('units') : undefined;
      const scale =
        Number(attribute('scale_factor') ?? 1) *
        (typeof unit === 'string' ? ANGSTROM_PER_UNIT[unit.toLowerCase().replace(/s$/, '')] : 1);
      if (
        !realSize ||
        variable.size !== count * realSize ||
        variable.offset - first + variable.size > length ||
        !(scale > 0)
      ) {
        throw new InputError(
          `${file}: the type, size or unit of ${name} is not that of an Amber trajectory. Write the file again with cpptraj.`,
        );
      }
      return { offset: variable.offset - first, realSize, count, scale };
    };
    const coordinates = field('coordinates', 3 * atomCount);
    if (!coordinates)
      throw new InputError(
        `${file} has no frames of coordinates. If it is a restart file, convert it to a trajectory with cpptraj.`,
      );
    const layout = { coordinates, lengths: field('cell_lengths', 3), angles: field('cell_angles', 3) };
    const time = field('time', 1);

    const count = Math.max(0, Math.min(recordDimension.length, Math.floor((size - first) / length)));
    const spans = Array.from({ length: count }, (_, i) => {
      const offset = first + i * length;
      const timePs = time && shortFloat(readField(source.read(offset + time.offset, 8), { ...time, offset: 0 })[0]);
      return { offset, length, atomCount, timePs, layout };
    });
    const end = first + count * length;
    return { spans, cutOff: count < recordDimension.length || end < size ? `byte ${end}` : undefined };
  },

  decode(bytes, { layout: { coordinates, lengths, angles } }) {
    const cell =
      lengths && angles && boxOrNone(cellFromParameters([...readField(bytes, lengths), ...readField(bytes, angles)]));
    return { positions: readField(bytes, coordinates), cell };
  },
};
