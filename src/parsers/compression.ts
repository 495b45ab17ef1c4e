import { gunzipSync } from 'node:zlib';
import { InputError, messageOf } from '../core/errors.js';
import { lazyPackage } from '../core/files.js';

/** The most that a file read in one piece may unpack to. */
const LARGEST_TEXT = 500 << 20;

export const isGzip = (bytes: Buffer): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;
export const isBzip2 = (bytes: Buffer): boolean => /^BZh\d1AY&SY/.test(bytes.toString('latin1', 0, 10));

interface Bzip2 {
  decode(compressed: Buffer, output: { writeByte(byte: number): void }, multistream: boolean): void;
}

const bzip2 = lazyPackage<Bzip2>('seek-bzip');

export function bunzip(compressed: Buffer, multistream = false): Buffer {
  let out = Buffer.allocUnsafe(4096);
  let length = 0;
  const writeByte = (byte: number): void => {
    if (length >= LARGEST_TEXT) throw new RangeError('it is too large');
    if (length === out.length) out = Buffer.concat([out], 2 * length);
    out[length++] = byte;
  };
  bzip2().decode(compressed, { writeByte }, multistream);
  return out.subarray(0, length);
}

/** The content of gzip or bzip2 data; other data comes back as it is. */
export function decompress(bytes: Buffer, file: string): Buffer {
  try {
    if (isGzip(bytes)) return gunzipSync(bytes, { maxOutputLength: LARGEST_TEXT });
    return isBzip2(bytes) ? bunzip(bytes, true) : bytes;
  } catch (error) {
    throw new InputError(
      `${file} cannot be unpacked (${messageOf(error)}). It is damaged, or over ${LARGEST_TEXT >> 20} MB; unpack it yourself.`,
    );
  }
}
