/** Reads big-endian values in turn. Reading past the end throws a RangeError. */
export class XdrReader {
  /** The size of a real: 4 or 8. */
  realSize = 4;

  constructor(
    readonly bytes: Buffer,
    public offset = 0,
  ) {}

  /** Moves on by `size` bytes, and returns where they start. */
  skip(size: number): number {
    if (!(size >= 0 && this.offset + size <= this.bytes.length)) throw new RangeError('Past the end of the data.');
    this.offset += size;
    return this.offset - size;
  }

  int(): number {
    return this.bytes.readInt32BE(this.skip(4));
  }

  long(): number {
    return Number(this.bytes.readBigInt64BE(this.skip(8)));
  }

  real(): number {
    return this.realSize === 4 ? this.bytes.readFloatBE(this.skip(4)) : this.bytes.readDoubleBE(this.skip(8));
  }

  /** A count of items that each take at least `itemSize` bytes, which must all fit in the data. */
  count(itemSize: number): number {
    const count = this.int();
    this.offset = this.skip(count * itemSize);
    return count;
  }

  reals(count: number, scale: number): Float64Array {
    const { realSize, bytes } = this;
    const view = new DataView(bytes.buffer, bytes.byteOffset + this.skip(count * realSize));
    const values = new Float64Array(count);
    for (let i = 0; i < count; i++)
      values[i] = scale * (realSize === 4 ? view.getFloat32(4 * i) : view.getFloat64(8 * i));
    return values;
  }

  text(length: number): string {
    const start = this.skip(length);
    return this.bytes.toString('utf8', start, start + length);
  }

  /** A string as GROMACS writes it to XDR: two lengths, then the text padded to four bytes. */
  string(): string {
    this.int();
    const length = this.int();
    const text = this.text(length);
    this.skip(-length & 3);
    return text;
  }
}
