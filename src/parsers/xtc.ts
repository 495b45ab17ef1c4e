// GROMACS XTC. Coordinates are integers on a grid of 1/precision nm. An atom is either absolute, or one of a run of
// small steps from the atom before; the three integers of an atom are the digits of one mixed-radix number.
import { InputError } from '../core/errors.js';
import { ANGSTROM_PER_NM } from '../core/units.js';
import { boxOrNone, checkAtomCount, scanHeaders, shortFloat, type TrajectoryFormat } from './format.js';
import { XdrReader } from './xdr.js';

const MAGIC = 1995;
/** Since GROMACS 2023, for very large systems: the byte count has 64 bits. */
const LARGE_MAGIC = 2023;
/** Frames of up to this many atoms are plain floats. */
const MOST_UNCOMPRESSED = 9;
const BOX_OFFSET = 16;
const COORDINATES_OFFSET = 56;
const BYTE_COUNT_OFFSET = 88;

/** The radix of a step that takes i bits: about 2^(i/3), with the irregularities that the format has always had. */
// prettier-ignore
const RADICES = [
  0, 0, 0, 0, 0, 0, 0, 0, 0, 8, 10, 12, 16, 20, 25, 32, 40, 50, 64, 80, 101, 128, 161, 203, 256, 322, 406, 512, 645,
  812, 1024, 1290, 1625, 2048, 2580, 3250, 4096, 5060, 6501, 8192, 10321, 13003, 16384, 20642, 26007, 32768, 41285,
  52015, 65536, 82570, 104031, 131072, 165140, 208063, 262144, 330280, 416127, 524287, 660561, 832255, 1048576,
  1321122, 1664510, 2097152, 2642245, 3329021, 4194304, 5284491, 6658042, 8388607, 10568983, 13316085, 16777216,
];

class BitReader {
  /** The last three integers read. */
  readonly digits = new Float64Array(3);
  private position = 0;

  constructor(private readonly bytes: Buffer) {}

  get overran(): boolean {
    return this.position > 8 * this.bytes.length;
  }

  /** Up to eight bits. Past the end they are zeros. */
  few(count: number): number {
    const at = this.position >>> 3;
    const pair = (this.bytes[at] << 8) | this.bytes[at + 1];
    const value = (pair >> (16 - (this.position & 7) - count)) & ((1 << count) - 1);
    this.position += count;
    return value;
  }

  /** A number with its highest bits first. */
  plain(count: number): number {
    let value = 0;
    for (let left = count; left > 0; left -= 8) value = value * 2 ** Math.min(left, 8) + this.few(Math.min(left, 8));
    return value;
  }

  /** A number with its lowest byte first, split into `digits`. */
  mixed(count: number, radixY: number, radixZ: number): void {
    const { digits } = this;
    if (count > 52) return this.mixedWide(count, BigInt(radixY), BigInt(radixZ));
    let value = 0;
    for (let left = count, weight = 1; left > 0; left -= 8, weight *= 256)
      value += weight * this.few(left < 8 ? left : 8);
    const rest = Math.floor(value / radixZ);
    digits[2] = value - rest * radixZ;
    digits[0] = Math.floor(rest / radixY);
    digits[1] = rest - digits[0] * radixY;
  }

  private mixedWide(count: number, radixY: bigint, radixZ: bigint): void {
    let value = 0n;
    for (let done = 0; done < count; done += 8) value |= BigInt(this.few(Math.min(count - done, 8))) << BigInt(done);
    this.digits.set([value / radixZ / radixY, (value / radixZ) % radixY, value % radixZ].map(Number));
  }
}

const bitLength = (value: bigint): number => value.toString(2).length;

/** Undefined if the data contradicts itself. */
function unpack(reader: XdrReader, atomCount: number, large: boolean): Float64Array | undefined {
  const scale = ANGSTROM_PER_NM / reader.real();
  const lowest = [reader.int(), reader.int(), reader.int()];
  const sizes = lowest.map((low) => reader.int() - low + 1);
  let stepBits = reader.int();
  const byteCount = large ? reader.long() : reader.int();
  if (!(scale > 0) || sizes.some((size) => size < 1) || 4 * byteCount < atomCount) return undefined;
  const bits = new BitReader(reader.bytes.subarray(reader.skip(byteCount), reader.offset));
  const { digits } = bits;
  const separateBits = sizes.some((size) => size > 0xffffff) ? sizes.map((size) => bitLength(BigInt(size))) : undefined;
  const jointBits = bitLength(sizes.reduce((product, size) => product * BigInt(size), 1n));

  const positions = new Float64Array(3 * atomCount);
  for (let at = 0, run = 0; at < positions.length;) {
    if (separateBits) digits.set(separateBits.map((count) => bits.plain(count)));
    else bits.mixed(jointBits, sizes[1], sizes[2]);
    if (digits[0] >= sizes[0]) return undefined;
    let x = digits[0] + lowest[0];
    let y = digits[1] + lowest[1];
    let z = digits[2] + lowest[2];
    let change = 0;
    if (bits.few(1)) {
      const code = bits.few(5);
      run = Math.floor(code / 3);
      change = (code % 3) - 1;
    }
    const radix = RADICES[stepBits];
    if (!radix || at + 3 * run >= positions.length) return undefined;
    // The first two atoms of a run are swapped, which suits water.
    for (let member = 0; member <= run; member++) {
      if (member > 0) {
        bits.mixed(stepBits, radix, radix);
        x += digits[0] - (radix >> 1);
        y += digits[1] - (radix >> 1);
        z += digits[2] - (radix >> 1);
      }
      const to = at + 3 * (run > 0 && member < 2 ? 1 - member : member);
      positions[to] = x * scale;
      positions[to + 1] = y * scale;
      positions[to + 2] = z * scale;
    }
    at += 3 * (run + 1);
    stepBits += change;
  }
  return bits.overran ? undefined : positions;
}

export const xtc: TrajectoryFormat<undefined> = {
  scan: (source) =>
    scanHeaders(source, BYTE_COUNT_OFFSET + 8, (header, offset) => {
      const reader = new XdrReader(header);
      const magic = reader.int();
      if (magic !== MAGIC && magic !== LARGE_MAGIC) return undefined;
      const atomCount = checkAtomCount(reader.int(), `${source.file}, byte ${offset},`);
      reader.int();
      const span = { offset, atomCount, timePs: shortFloat(reader.real()), layout: undefined };
      reader.skip(36);
      if (reader.int() !== atomCount) return undefined;
      if (atomCount <= MOST_UNCOMPRESSED) return { ...span, length: COORDINATES_OFFSET + 12 * atomCount };
      reader.offset = BYTE_COUNT_OFFSET;
      const byteCount = magic === LARGE_MAGIC ? reader.long() : reader.int();
      // No atom takes more than 13 bytes, so a larger count is damage and not a file that was cut off.
      if (byteCount < 0 || byteCount > 16 * atomCount) return undefined;
      return { ...span, length: reader.offset + 4 * Math.ceil(byteCount / 4) };
    }),

  decode(bytes, { atomCount, offset }, { file }) {
    const reader = new XdrReader(bytes, BOX_OFFSET);
    const cell = boxOrNone(reader.reals(9, ANGSTROM_PER_NM));
    reader.offset = COORDINATES_OFFSET;
    const positions =
      atomCount <= MOST_UNCOMPRESSED
        ? reader.reals(3 * atomCount, ANGSTROM_PER_NM)
        : unpack(reader, atomCount, bytes.readInt32BE(0) === LARGE_MAGIC);
    if (!positions)
      throw new InputError(
        `${file}, byte ${offset}: the frame's compressed coordinates are damaged. Leave it out with -b or -e.`,
      );
    return { positions, cell };
  },
};
