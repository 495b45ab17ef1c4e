import { FindingTally } from './frame-checks.js';
import type { FrameResult } from './job.js';
import type { Log, Observer } from './observer.js';
import type { Row, RowFile } from './row-file.js';

/** Writes a row to each file as each result arrives, closes them, and warns of what the frames showed. An error says which rows are safe. */
export async function writeRows(
  results: AsyncIterable<FrameResult>,
  total: number,
  files: readonly RowFile[],
  toRows: (result: FrameResult, frame: number) => Row[],
  observer: Observer,
  log: Log,
): Promise<void> {
  const tally = new FindingTally();
  let done = 0;
  try {
    observer.onProgress?.(done, total);
    for await (const result of results) {
      toRows(result, done).forEach((row, i) => files[i].write(row));
      tally.add(result.name, result.findings);
      done++;
      observer.onProgress?.(done, total);
    }
  } catch (error) {
    if (error instanceof Error && done > 0)
      error.message += ` The first ${done} of ${total} rows are in ${files[0].path}.`;
    throw error;
  } finally {
    tally.warnings().forEach(log.warn);
    for (const file of files) {
      const backup = file.close();
      if (backup !== undefined) observer.onNotice?.(`The earlier, different ${file.path} is kept as ${backup}.`);
    }
  }
}
