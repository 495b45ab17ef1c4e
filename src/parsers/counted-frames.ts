import { lineError, quote } from '../core/errors.js';
import { checkAtomCount, type FrameSpan, type Scan } from './format.js';
import { LineReader, type ByteSource } from './source.js';

/** A text format whose frames are two lines of header, one with the atom count, and a line for each atom. */
export interface CountedLayout {
  /** Whether the count is the first line, as in XYZ, or follows the title, as in GRO. */
  readonly countFirst: boolean;
  readonly linesAfterAtoms: number;
  timeIn(title: string): number | undefined;
  /** Whether a frame's last line stops early, judged by that of the frame before. */
  isCutShort(lastLine: string, earlier: string): boolean;
}

export function scanCountedFrames(source: ByteSource, format: CountedLayout): Scan<undefined> {
  const spans: FrameSpan<undefined>[] = [];
  const lines = new LineReader(source);
  const cutOff = (): Scan<undefined> => ({ spans, cutOff: `line ${lines.line}` });
  let earlier: string | undefined;
  while (lines.next()) {
    const { offset, line } = lines;
    const first = lines.text().trim();
    if (first === '' && format.countFirst) continue;
    const second = lines.next() ? lines.text().trim() : undefined;
    if (first === '' && !second) continue;
    if (second === undefined && spans.length > 0 && (!format.countFirst || /^\d+$/.test(first))) return cutOff();
    const [count, title] = format.countFirst ? [first, second ?? ''] : [second ?? '', first];
    const here = { file: source.file, line: format.countFirst ? line : line + 1 };
    if (!/^\d+$/.test(count)) {
      throw lineError(
        here,
        0,
        `${quote(count)} should be the atom count of a frame. Check the counts against the atom lines.`,
      );
    }
    const atomCount = checkAtomCount(Number(count), `${here.file}, line ${here.line},`);
    if (!lines.next(atomCount + format.linesAfterAtoms)) return cutOff();
    if (!lines.terminated && earlier !== undefined && format.isCutShort(lines.text(), earlier)) return cutOff();
    earlier = lines.text();
    spans.push({
      offset,
      length: lines.nextOffset - offset,
      atomCount,
      timePs: format.timeIn(title),
      line,
      layout: undefined,
    });
  }
  return { spans };
}
