// Reading one frame, in any thread.
import { checksumOf } from '../core/checksum.js';
import { elementSymbol } from '../core/elements.js';
import { InputError, type Origin } from '../core/errors.js';
import { fileStats } from '../core/files.js';
import { describeAtom, type Frame, type Topology } from '../core/topology.js';
import { buildTopology } from '../parsers/atom-records.js';
import { checkFrameSize, type FrameSpan, type TrajectoryFormat } from '../parsers/format.js';
import { splitName, trajectoryFormat } from '../parsers/formats.js';
import { memorySource, withSource, type ByteSource } from '../parsers/source.js';
import { spooledSource, type SpoolEntry } from '../parsers/spool.js';
import { normaliseText, readTextBytes } from '../parsers/text.js';

/** Enough for any thread to read one frame. */
export interface FrameRef {
  /** What its row is called. */
  readonly name: string;
  readonly file: string;
  /** Its place from 0, in a file with several. */
  readonly index?: number;
  /** Without one, the file is a text of one frame that has not been scanned. */
  readonly span?: FrameSpan;
  readonly spool?: SpoolEntry;
}

export interface StoredFrame extends Frame {
  /** As `frameChecksum` gives it. */
  readonly checksum: string;
}

/** The frame whose atoms all others must have. */
export interface Template {
  readonly ref: FrameRef;
  readonly atomCount: number;
  readonly fingerprint?: number;
}

/** Titles change a file's size by a few bytes; a missing or an extra atom changes it by more than this. */
const TITLE_SLACK = 40;
/** No simulation reaches this far, in Å. */
const FARTHEST = 1e7;

export function wholeFile(file: string): FrameRef {
  return { name: splitName(file).stem, file };
}

/** The frame in words: "md.xtc, frame 12". */
export function placeOf({ file, index }: FrameRef): string {
  return index === undefined ? file : `${file}, frame ${index}`;
}

export function noFramesError(file: string, cutOff: string | undefined): InputError {
  if (cutOff === undefined)
    return new InputError(`${file} holds no atom coordinates. Check that it is the right file, and whole.`);
  return new InputError(
    `${file}, ${cutOff}: the file is cut off before its first frame ends. Write it again, or leave it out.`,
  );
}

function load(ref: FrameRef): { format: TrajectoryFormat; bytes: Buffer; span: FrameSpan; origin: Origin } {
  const { file, span, spool } = ref;
  const format = trajectoryFormat(file);
  if (!span) {
    const text = readTextBytes(file);
    const { spans, cutOff } = format.scan(memorySource(file, text));
    if (spans.length === 0) throw noFramesError(file, cutOff);
    if (spans.length > 1 || cutOff) {
      throw new InputError(
        `${file} holds more than one frame. Give the file itself to "run -f", or write a file for each frame with gmx trjconv -sep.`,
      );
    }
    const [{ offset, length, line = 1 }] = spans;
    return { format, bytes: text.subarray(offset, offset + length), span: spans[0], origin: { file, line } };
  }
  checkFrameSize(span, placeOf(ref));
  const read = (source: ByteSource): Buffer => source.read(span.offset, span.length);
  const bytes = spool ? read(spooledSource(file, spool)) : withSource(file, read);
  if (bytes.length < span.length)
    throw new InputError(`${placeOf(ref)} is gone: the file shrank while it was read. Run again when it is complete.`);
  return {
    format,
    bytes: format.atoms ? normaliseText(bytes, file) : bytes,
    span,
    origin: { file, line: span.line ?? 1 },
  };
}

/** Of the frame's bytes. Frames that cannot be read all have the same one. */
export function frameChecksum(ref: FrameRef): string {
  try {
    return checksumOf(load(ref).bytes);
  } catch {
    return 'unreadable';
  }
}

export function readFrame(ref: FrameRef): StoredFrame {
  const { format, bytes, span, origin } = load(ref);
  const frame = format.decode(bytes, span, origin);
  const { positions, cell } = frame;
  for (let i = 0; i < positions.length; i++) {
    if (Math.abs(positions[i]) < FARTHEST) continue;
    throw new InputError(
      `${placeOf(ref)}: atom ${Math.floor(i / 3) + 1} is at ${positions[i]} Å. The file is damaged, or the simulation blew up; leave the frame out with -e.`,
    );
  }
  if (cell && !cell.every((value) => Math.abs(value) < FARTHEST)) {
    throw new InputError(`${placeOf(ref)}: the box is not a possible one. Correct or remove it.`);
  }
  return { ...frame, checksum: checksumOf(bytes), timePs: Number.isFinite(span.timePs) ? span.timePs : undefined };
}

/** The topology that a frame of a text format gives. */
export function readFrameTopology(ref: FrameRef): Topology {
  const { format, bytes, span, origin } = load(ref);
  if (!format.atoms)
    throw new InputError(
      `${ref.file} does not say which atoms it holds. Add a topology with -s: a TPR, GRO, PDB, PSF or prmtop file.`,
    );
  return buildTopology(format.atoms(bytes, span, origin));
}

const SAME_ATOMS = 'All frames must have the same atoms in the same order.';

export function checkAtomCountOf(ref: FrameRef, count: number, template: Template): void {
  if (count === template.atomCount) return;
  throw new InputError(
    `${placeOf(ref)} has ${count} atoms, but ${placeOf(template.ref)} has ${template.atomCount}. One is cut off, or from another system. ${SAME_ATOMS}`,
  );
}

function checkSameNames(ref: FrameRef, template: Template): void {
  const [own, first] = [ref, template.ref].map(readFrameTopology);
  const columns = ['numbers', 'names', 'residueNames'] as const;
  const atom = own.names.findIndex((_, i) => columns.some((column) => own[column][i] !== first[column][i]));
  if (atom < 0) return;
  const [has, expected] = [own, first].map(
    (topology) => `${describeAtom(topology, atom)} (${elementSymbol(topology.numbers[atom])})`,
  );
  throw new InputError(`${placeOf(ref)} has ${has}, but ${placeOf(template.ref)} has ${expected}. ${SAME_ATOMS}`);
}

/** Reads a frame that must have the template's atoms. */
export function readMatchingFrame(ref: FrameRef, template: Template): StoredFrame {
  const frame = readFrame(ref);
  checkAtomCountOf(ref, frame.positions.length / 3, template);
  if (frame.fingerprint !== template.fingerprint && trajectoryFormat(ref.file) === trajectoryFormat(template.ref.file))
    checkSameNames(ref, template);
  return frame;
}

/** The unscanned files whose size sets them apart from the first: worth reading before the work starts. */
export function unusualFrames(frames: readonly FrameRef[]): FrameRef[] {
  const usual = fileStats(frames[0].file).size;
  return frames.filter(({ file, span }) => !span && Math.abs(fileStats(file).size - usual) > TITLE_SLACK);
}
