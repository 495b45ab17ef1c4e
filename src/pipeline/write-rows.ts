// From the journal and the workers to rows on disk.
import { rmSync } from 'node:fs';
import { counted, InputError } from '../core/errors.js';
import type { Lock } from '../core/lock.js';
import { writeCsv } from '../parsers/table.js';
import { FindingTally } from './frame-checks.js';
import type { FrameRef } from './frames.js';
import type { Block, FrameResult, Job } from './job.js';
import type { Journal } from './journal.js';
import type { Log, Observer } from './observer.js';
import type { WorkerPool } from './pool.js';
import type { Row, RowFile } from './row-file.js';

/** What all passes of one command share. */
export interface Session extends Observer {
  readonly pool: WorkerPool;
  readonly lock: Lock;
  readonly signal?: AbortSignal;
}

export interface Pass {
  readonly job: Job;
  readonly frames: readonly FrameRef[];
  readonly journal: Journal;
  readonly files: readonly RowFile[];
  /** Where the skipped frames are listed, if there are any. */
  readonly skippedFile: string;
  /** A row for each file. */
  readonly toRows: (result: FrameResult, frame: FrameRef) => Row[];
  /** Sees each block before its rows are written. For a new block, the journal gets what this returns. */
  readonly onBlock?: (block: Block, frames: readonly FrameRef[], isNew: boolean) => Block;
}

export interface SkippedFrame {
  readonly name: string;
  readonly reason: string;
}

function reportSkipped({ frames, skippedFile }: Pass, skipped: readonly SkippedFrame[], log: Log): void {
  if (skipped.length === 0) return rmSync(skippedFile, { force: true });
  const rows = [['Structure', 'reason'], ...skipped.map(({ name, reason }) => [name, reason])];
  writeCsv(skippedFile, rows);
  if (skipped.length === frames.length) throw new InputError(`Every frame failed. The first: ${skipped[0].reason}`);
  log.warn(
    `${skipped.length} of ${counted(frames.length, 'frame')} failed, and ${skipped.length === 1 ? 'is' : 'are'} in no average. The first: ${skipped[0].reason}`,
  );
}

/** Writes the journal's frames, and then evaluates and writes the rest. An error says which rows are safe. */
export async function writeRows(pass: Pass, session: Session, log: Log): Promise<SkippedFrame[]> {
  const { job, frames, journal, files, toRows, onBlock } = pass;
  const { pool, lock, signal, onProgress, onNotice } = session;
  const [tally, skipped]: [FindingTally, SkippedFrame[]] = [new FindingTally(), []];
  let [done, written] = [0, 0];
  const take = (block: Block, isNew: boolean): void => {
    const refs = frames.slice(done, done + block.outcomes.length);
    const kept = onBlock?.(block, refs, isNew) ?? block;
    if (isNew) journal.append(kept);
    const rows = kept.outcomes.flatMap((outcome, i) => {
      if ('failure' in outcome) {
        skipped.push({ name: refs[i].name, reason: outcome.failure });
        return [];
      }
      tally.add(refs[i].name, outcome.findings);
      return [toRows(outcome, refs[i])];
    });
    files.forEach((file, f) => file.write(rows.map((row) => row[f])));
    written += rows.length;
    done += refs.length;
  };
  try {
    if (journal.done > 0) onNotice?.(`${journal.done} of ${counted(frames.length, 'frame')} are done already.`);
    for (const block of journal.replay()) take(block, false);
    onProgress?.(done, frames.length);
    for await (const block of pool.evaluate(job, frames.slice(done), signal)) {
      lock.confirm();
      take(block, true);
      for (let i = done - block.outcomes.length; i < done; i++) onProgress?.(i + 1, frames.length);
    }
  } catch (error) {
    if (!(error instanceof Error) || written === 0) throw error;
    // A signal's reason is shared by all who listen, so the error is made anew.
    const message = `${error.message} The first ${written} of ${frames.length} rows are in ${files[0].path}; the same command continues from there.`;
    throw error instanceof InputError ? new InputError(message) : new Error(message, { cause: error });
  } finally {
    tally.warnings().forEach(log.warn);
  }
  reportSkipped(pass, skipped, log);
  for (const file of files) {
    file.finish();
    if (file.backup) onNotice?.(`The earlier, different ${file.path} is kept as ${file.backup}.`);
  }
  return skipped;
}
