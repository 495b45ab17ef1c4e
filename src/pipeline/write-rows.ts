import type { FrameResult } from './job.js';
import type { Observer } from './observer.js';
import type { Row, RowFile } from './row-file.js';

/** Writes a row for each result as it arrives, and closes the file. An error says which rows are safe. */
export async function writeRows(
  results: AsyncIterable<FrameResult>,
  total: number,
  file: RowFile,
  toRow: (result: FrameResult) => Row,
  observer: Observer,
): Promise<void> {
  let done = 0;
  try {
    observer.onProgress?.(done, total);
    for await (const result of results) {
      file.write(toRow(result));
      done++;
      observer.onProgress?.(done, total);
    }
  } catch (error) {
    if (error instanceof Error && done > 0) error.message += ` The first ${done} of ${total} rows are in ${file.path}.`;
    throw error;
  } finally {
    const backup = file.close();
    if (backup !== undefined) observer.onNotice?.(`The earlier, different ${file.path} is kept as ${backup}.`);
  }
}
