// What each trajectory format provides. A file is scanned once for where its frames are; any thread then decodes them.
import { cellVolume } from '../core/cell.js';
import { InputError, type Origin } from '../core/errors.js';
import type { Cell } from '../core/system.js';
import type { Frame } from '../core/topology.js';
import type { AtomRecords } from './atom-records.js';
import type { ByteSource } from './source.js';

/** The most atoms that a file may claim. Larger counts are refused before anything is allocated. */
const MOST_ATOMS = 10_000_000;
/** The most bytes in a frame, for each atom and besides. */
const FRAME_BYTES_PER_ATOM = 400;
const FRAME_BYTES_BESIDES = 64 << 20;

/** Where a frame is. `layout` is whatever else its format needs to decode it. */
export interface FrameSpan<Layout = unknown> {
  readonly offset: number;
  readonly length: number;
  readonly atomCount: number;
  readonly timePs?: number;
  /** The first line, in a text format. */
  readonly line?: number;
  readonly layout: Layout;
}

export interface Scan<Layout = unknown> {
  readonly spans: readonly FrameSpan<Layout>[];
  /** Where the file stops inside a frame, such as "line 12", if it does. */
  readonly cutOff?: string;
}

export interface TrajectoryFormat<Layout = unknown> {
  scan(source: ByteSource): Scan<Layout>;
  /** Text comes normalised. The time is the span's. */
  decode(bytes: Buffer, span: FrameSpan<Layout>, origin: Origin): Frame;
  /** The atoms that a frame names. The text formats, and only they, have this. */
  atoms?(bytes: Buffer, span: FrameSpan<Layout>, origin: Origin): AtomRecords;
}

export function checkAtomCount(count: number, place: string): number {
  if (Number.isInteger(count) && count >= 1 && count <= MOST_ATOMS) return count;
  throw new InputError(
    `${place} claims ${count} atoms; from 1 to ${MOST_ATOMS} can be read. The file is damaged, or not what its name says.`,
  );
}

export function checkFrameSize({ length, atomCount }: FrameSpan, place: string): void {
  if (length <= Math.min(FRAME_BYTES_BESIDES + FRAME_BYTES_PER_ATOM * atomCount, 2 ** 31 - 1)) return;
  throw new InputError(`${place} claims ${length} bytes for ${atomCount} atoms. The file is damaged.`);
}

/** The cell, unless it is one of the stand-ins for no box: all zeros, or a cube of 1 Å. */
export function boxOrNone(cell: Cell): Cell | undefined {
  return Math.abs(cellVolume(cell)) <= 1.001 || cell.subarray(0, 3).every((x) => x === 0) ? undefined : cell;
}

/** The shortest decimal with the same float32 value: 0.1 and not 0.10000000149. */
export function shortFloat(value: number): number {
  for (let digits = 6; digits <= 9 && Number.isFinite(value); digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** Scans frames that follow each other, each with a header that tells its length. */
export function scanHeaders<Layout>(
  source: ByteSource,
  headerSize: number,
  /** Undefined for a header that is not one. A RangeError means that the file ends inside it. */
  readHeader: (header: Buffer, offset: number) => FrameSpan<Layout> | undefined,
): Scan<Layout> {
  const spans: FrameSpan<Layout>[] = [];
  for (let offset = 0; offset < source.size;) {
    const header = source.read(offset, headerSize);
    const cutOff = { spans, cutOff: `byte ${offset}` };
    let span: FrameSpan<Layout> | undefined;
    try {
      span = readHeader(header, offset);
    } catch (error) {
      if (error instanceof RangeError) return cutOff;
      throw error;
    }
    // After a crash, the blocks that were never written can read as zeros.
    const zeros = (bytes: Buffer): boolean => bytes.every((byte) => byte === 0);
    if (!span && zeros(header) && zeros(source.read(source.size - header.length, header.length))) return cutOff;
    if (!span) {
      const advice =
        spans.length > 0
          ? `Keep the frames before it with gmx trjconv -e ${spans.at(-1)?.timePs}.`
          : 'Check that the file is what its name says.';
      throw new InputError(`${source.file}, byte ${offset}: frame ${spans.length} has no valid header. ${advice}`);
    }
    checkFrameSize(span, `${source.file}, frame ${spans.length},`);
    if (offset + span.length > source.size) return cutOff;
    spans.push(span);
    offset += span.length;
  }
  return { spans };
}
