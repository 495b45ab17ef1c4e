import { crc32 } from 'node:zlib';

/** Eight hexadecimal digits that tell data apart from an accidental change. They are no defence against a forged one. */
export function checksumOf(...parts: readonly (string | NodeJS.ArrayBufferView)[]): string {
  const sum = parts.reduce(
    (sofar, part) => (typeof part !== 'string' && part.byteLength === 0 ? sofar : crc32(part, sofar)),
    0,
  );
  return sum.toString(16).padStart(8, '0');
}
