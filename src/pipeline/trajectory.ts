// From the paths that a user names to the list of frames to evaluate.
import { join } from 'node:path';
import { counted, InputError } from '../core/errors.js';
import { fileStats, listFolder } from '../core/files.js';
import { splitName, trajectoryFormat } from '../parsers/formats.js';
import { withSource, type ByteSource } from '../parsers/source.js';
import { spooledSource, type Spool } from '../parsers/spool.js';
import type { Scan } from '../parsers/format.js';
import { noFramesError, placeOf, wholeFile, type FrameRef } from './frames.js';
import type { Log } from './observer.js';

export interface FrameSelection {
  /** The first time to take, in ps. */
  readonly begin?: number;
  /** The last time to take, in ps. */
  readonly end?: number;
  /** Take the frames a whole multiple of this many ps after the first chosen. */
  readonly dt?: number;
  /** Of the frames chosen so far, take every n-th. */
  readonly stride?: number;
}

export function framesInFolder(folder: string): FrameRef[] {
  const names = listFolder(folder).filter((name) => splitName(name).ending === 'pdb' && !name.startsWith('.'));
  if (names.length === 0) throw new InputError(`${folder} holds no .pdb files. Name the trajectory files themselves.`);
  return names.map((name) => wholeFile(join(folder, name)));
}

/** The whole frames of a file. */
export async function scanFile(file: string, spool: Spool, log: Log): Promise<FrameRef[]> {
  const format = trajectoryFormat(file);
  const entry = format.atoms && (await spool.add(file));
  const scan = (source: ByteSource): Scan => format.scan(source);
  const { spans, cutOff = entry?.cutOff ? 'the end of its gzip data' : undefined } = entry
    ? scan(spooledSource(file, entry))
    : withSource(file, scan);
  // Where the text just stops, nothing shows that an only frame is whole.
  if (spans.length === 0 || (spans.length === 1 && entry?.cutOff)) throw noFramesError(file, cutOff);
  if (cutOff) log.warn(`${file} is cut off at ${cutOff}. Using its ${counted(spans.length, 'whole frame')}.`);
  const { stem } = splitName(file);
  if (spans.length === 1) return [{ name: stem, file, span: spans[0], spool: entry }];
  return spans.map((span, index) => ({ name: `${stem}:${index}`, file, index, span, spool: entry }));
}

function timeOf(frame: FrameRef): number {
  const time = frame.span?.timePs ?? NaN;
  if (Number.isFinite(time)) return time;
  throw new InputError(`${placeOf(frame)} has no time, so -b, -e and --dt cannot choose frames. Use --stride.`);
}

function selectByTime(
  frames: readonly FrameRef[],
  { begin = -Infinity, end = Infinity, dt }: FrameSelection,
): FrameRef[] {
  // Times are stored as float32.
  const slack = (time: number): number => 1e-6 + 2e-7 * Math.abs(time);
  const inRange = frames.filter(
    (frame) => timeOf(frame) + slack(timeOf(frame)) >= begin && timeOf(frame) - slack(timeOf(frame)) <= end,
  );
  if (inRange.length === 0) {
    throw new InputError(
      `No frame lies between -b and -e. The frames run from ${timeOf(frames[0])} to ${timeOf(frames[frames.length - 1])} ps.`,
    );
  }
  if (dt === undefined) return inRange;
  return inRange.filter((frame) => {
    const elapsed = timeOf(frame) - timeOf(inRange[0]);
    return Math.abs(elapsed - dt * Math.round(elapsed / dt)) <= slack(timeOf(frame));
  });
}

/** A continued simulation starts with the frame that the one before ended on. */
function repeatsLast(frames: readonly FrameRef[], next: readonly FrameRef[]): boolean {
  const time = next[0].span?.timePs;
  return next.length > 1 && Boolean(time) && time === frames.at(-1)?.span?.timePs && time !== next[1].span?.timePs;
}

/** The chosen frames of folders and trajectory files, in the order given. They are readable until `spool` closes. */
export async function listFrames(
  paths: readonly string[],
  selection: FrameSelection,
  spool: Spool,
  log: Log,
): Promise<FrameRef[]> {
  const { begin, end, dt, stride = 1 } = selection;
  if (paths.length === 0) throw new InputError('No frames are named. Give a trajectory, or a folder of PDB files.');
  if (!Number.isInteger(stride) || stride < 1)
    throw new InputError(`The stride is ${stride}. It must be a whole number, at least 1.`);
  if (dt !== undefined && !(dt > 0)) throw new InputError(`dt is ${dt}. It must be above 0, in ps.`);
  const byTime = [begin, end, dt].some((value) => value !== undefined);

  const frames: FrameRef[] = [];
  for (const path of paths) {
    const isFolder = fileStats(path).isDirectory();
    for (const ref of isFolder ? framesInFolder(path) : [wholeFile(path)]) {
      // A folder's files are left for the workers to read, unless their times are needed now.
      const next = isFolder && !byTime ? [ref] : await scanFile(ref.file, spool, log);
      const repeated = repeatsLast(frames, next);
      if (repeated)
        log.note(`${ref.file} starts at ${timeOf(next[0])} ps, where the file before it ends. That frame counts once.`);
      for (const frame of next.slice(Number(repeated))) frames.push(frame);
    }
  }
  return (byTime ? selectByTime(frames, selection) : frames).filter((_, i) => i % stride === 0);
}
