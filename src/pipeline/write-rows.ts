import { FindingTally } from './frame-checks.js';
import type { FrameResult } from './job.js';
import type { Log, Observer } from './observer.js';
import type { Row, RowFile } from './row-file.js';

/** Writes a row for each result as it arrives, closes the file, and warns of what the frames showed. An error says which rows are safe. */
export async function writeRows(
  results: AsyncIterable<FrameResult>,
  total: number,
  file: RowFile,
  toRow: (result: FrameResult) => Row,
  observer: Observer,
  log: Log,
): Promise<void> {
  const tally = new FindingTally();
  let done = 0;
  try {
    observer.onProgress?.(done, total);
    for await (const result of results) {
      file.write(toRow(result));
      tally.add(result.name, result.findings);
      done++;
      observer.onProgress?.(done, total);
    }
  } catch (error) {
    if (error instanceof Error && done > 0) error.message += ` The first ${done} of ${total} rows are in ${file.path}.`;
    throw error;
  } finally {
    tally.warnings().forEach(log.warn);
    const backup = file.close();
    if (backup !== undefined) observer.onNotice?.(`The earlier, different ${file.path} is kept as ${backup}.`);
  }
}
