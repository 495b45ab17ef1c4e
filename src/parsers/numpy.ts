// NumPy's .npy arrays and .npz archives of them. Pickled objects are never read.
import { unzipSync } from 'fflate';
import { InputError, messageOf } from '../core/errors.js';
import { readBytes } from '../core/files.js';

export interface NumpyArray {
  readonly shape: readonly number[];
  /** In row-major order. */
  readonly values: Float64Array;
}

export interface NumpyArchive {
  readonly names: readonly string[];
  numbers(name: string): NumpyArray;
  /** A member that is one string. */
  text(name: string): string;
}

const READERS: Record<string, ((view: DataView, at: number, little: boolean) => number) | undefined> = {
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  b1: (view, at) => view.getUint8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
};

function parseHeader(bytes: Buffer, place: string): { type: string; shape: number[]; byColumn: boolean; data: Buffer } {
  if (bytes.length < 12 || bytes.toString('latin1', 0, 6) !== '\x93NUMPY')
    throw new InputError(`${place} is not a NumPy array. Check that it is the right file, and whole.`);
  const start = bytes[6] === 1 ? 10 + bytes.readUInt16LE(8) : 12 + bytes.readUInt32LE(8);
  const header = bytes.toString('latin1', 10, Math.min(start, 1 << 16));
  return {
    type: /'descr':\s*'([^']*)'/.exec(header)?.[1] ?? 'record',
    shape: (/'shape':\s*\(([^)]*)\)/.exec(header)?.[1].match(/\d+/g) ?? []).map(Number),
    byColumn: /'fortran_order':\s*True/.test(header),
    data: bytes.subarray(start),
  };
}

export function parseNumpy(bytes: Buffer, place: string): NumpyArray {
  const { type, shape, byColumn, data } = parseHeader(bytes, place);
  const read = READERS[type.slice(1)];
  if (!read) {
    const content = type.endsWith('O') ? 'pickled objects, which are never run' : `values of the type ${type}`;
    throw new InputError(`${place} holds ${content}. Save it as plain numbers.`);
  }
  const [size, count] = [Number(type.slice(2)), shape.reduce((product, length) => product * length, 1)];
  if (data.length < size * count) throw new InputError(`${place} is cut off. Copy it again.`);
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  const columnMajor = (index: number): number => {
    let [rest, at] = [index, 0];
    for (let axis = shape.length - 1; axis >= 0; rest = Math.floor(rest / shape[axis--]))
      at = at * shape[axis] + (rest % shape[axis]);
    return at;
  };
  const values = new Float64Array(count).map((_, i) =>
    read(view, size * (byColumn ? columnMajor(i) : i), type[0] !== '>'),
  );
  return { shape, values };
}

export function readNumpyArchive(file: string): NumpyArchive {
  const bytes = readBytes(file);
  const unzip = (filter: (member: { name: string }) => boolean): Record<string, Uint8Array> => {
    try {
      return unzipSync(bytes, { filter });
    } catch (error) {
      throw new InputError(`${file} is not a whole .npz archive (${messageOf(error)}). Get it again.`);
    }
  };
  const names: string[] = [];
  unzip(({ name }) => names.push(name.replace(/\.npy$/, '')) < 0);
  const member = (wanted: string): Buffer => {
    const content = Object.values(unzip(({ name }) => name === `${wanted}.npy`)).at(0);
    if (!content) throw new InputError(`${file} has no array ${wanted}. Check that it is the right file.`);
    return Buffer.from(content.buffer, content.byteOffset, content.length);
  };
  return {
    names,
    numbers: (name) => parseNumpy(member(name), `${file}: ${name}`),
    text(name) {
      const { type, data } = parseHeader(member(name), `${file}: ${name}`);
      if (!/^.[SU]/.test(type))
        throw new InputError(`${file}: ${name} should be text. Check that it is the right file.`);
      return data.toString('latin1').replaceAll('\0', '');
    },
  };
}
