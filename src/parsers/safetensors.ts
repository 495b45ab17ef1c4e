// The safetensors container: the header's length in eight bytes, the header as JSON, and little-endian arrays.
import { InputError } from '../core/errors.js';

export interface StoredArray {
  readonly shape: readonly number[];
  readonly values: Float32Array | Float64Array;
}

interface Entry {
  readonly dtype: 'F32' | 'F64';
  readonly shape: number[];
  readonly data_offsets: [number, number];
}

/** The arrays, and the JSON that the metadata holds under `key`. `kind` says what the file should be. */
export function parseSafetensors(
  bytes: Buffer,
  file: string,
  key: string,
  kind: string,
): { metadata: unknown; arrays: Map<string, StoredArray> } {
  try {
    const start = 8 + Number(bytes.readBigUInt64LE());
    const header = JSON.parse(bytes.toString('utf8', 8, start)) as { __metadata__: Record<string, string> };
    const { __metadata__: metadata, ...entries } = header;
    const arrays = Object.entries(entries as Record<string, Entry>).map(([name, entry]): [string, StoredArray] => {
      const [from, to] = entry.data_offsets;
      const { buffer } = new Uint8Array(bytes.subarray(start + from, start + to));
      const values = new { F32: Float32Array, F64: Float64Array }[entry.dtype](buffer);
      if (values.length !== entry.shape.reduce((size, length) => size * length, 1)) throw new RangeError(name);
      return [name, { shape: entry.shape, values }];
    });
    return { metadata: JSON.parse(metadata[key]), arrays: new Map(arrays) };
  } catch {
    throw new InputError(`${file} is not ${kind}, or it is damaged or cut off. Check the path, or get the file again.`);
  }
}

/** The parts of a file, in order. */
export function formatSafetensors(
  key: string,
  metadata: object,
  arrays: ReadonlyMap<string, StoredArray>,
): Uint8Array[] {
  let offset = 0;
  const entries = [...arrays].map(([name, { shape, values }]): [string, Entry] => [
    name,
    {
      dtype: values instanceof Float32Array ? 'F32' : 'F64',
      shape: [...shape],
      data_offsets: [offset, (offset += values.byteLength)],
    },
  ]);
  const json = Buffer.from(
    JSON.stringify({ __metadata__: { [key]: JSON.stringify(metadata) }, ...Object.fromEntries(entries) }),
  );
  const header = Buffer.alloc(8 + 8 * Math.ceil(json.length / 8), ' ');
  header.writeBigUInt64LE(BigInt(header.length - 8));
  header.set(json, 8);
  return [header, ...[...arrays.values()].map(({ values: x }) => new Uint8Array(x.buffer, x.byteOffset, x.byteLength))];
}
