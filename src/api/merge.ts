import { resolve } from 'node:path';
import { differences } from '../core/differences.js';
import { InputError, listInWords } from '../core/errors.js';
import { parseShard } from '../pipeline/shards.js';
import { readSummary } from '../report/run-folder.js';
import type { RunSettings } from '../report/summary-json.js';
import type { RunOptions } from './run-options.js';
import { executeRun, withPlan } from './run-steps.js';
import type { RunResult } from './run.js';

export interface MergeOptions extends Pick<RunOptions, 'force' | 'signal' | 'onProgress' | 'onWarning' | 'onNotice'> {
  /** The folders of all shards of a run, in any order. */
  readonly shards: readonly string[];
  readonly output: string;
}

/** Shards may have read copies of the input, so files are compared by their content, later, and not by their paths. */
const PATHS = ['frames', 'topology', 'index', 'freeFrames', 'freeTopology', 'freeIndex', 'models', 'shard'];
const withoutPaths = (settings: RunSettings): object =>
  Object.fromEntries(Object.entries(settings).filter(([key]) => !PATHS.includes(key)));

/** Writes what one unsharded run would have. It reads the input files again, but evaluates no frame that it need not. */
export async function merge({
  shards: folders,
  output,
  force,
  signal,
  onProgress,
  onWarning,
  onNotice,
}: MergeOptions): Promise<RunResult> {
  if (folders.length === 0) throw new InputError('No shards are named. Give the folder of each.');
  if (folders.some((folder) => resolve(folder) === resolve(output)))
    throw new InputError(`${output} is one of the shards. Choose another folder for the whole.`);
  const shards = folders
    .map((folder) => {
      const { settings } = readSummary(folder);
      if (settings.shard) return { folder, settings, ...parseShard(settings.shard) };
      throw new InputError(`${folder} is a whole run, not a shard. To combine replicas, use report.`);
    })
    .sort((a, b) => a.index - b.index);
  const [first] = shards;
  for (const [i, { folder, settings, index, count }] of shards.entries()) {
    const changed = differences(
      { ...withoutPaths(first.settings), shards: first.count },
      { ...withoutPaths(settings), shards: count },
    );
    if (changed.length > 0)
      throw new InputError(`${first.folder} and ${folder} are shards of different runs: ${changed.join('; ')}.`);
    if (shards[i - 1]?.index === index)
      throw new InputError(
        `${shards[i - 1].folder} and ${folder} overlap: both are shard ${index}/${count}. Name each shard once.`,
      );
  }
  const missing = Array.from({ length: first.count }, (_, i) => i + 1).filter(
    (i) => !shards.some(({ index }) => index === i),
  );
  if (missing.length > 0) {
    const names = listInWords(missing.slice(0, 20).map((index) => `${index}/${first.count}`));
    throw new InputError(
      `There is a gap: ${missing.length > 1 ? 'shards' : 'shard'} ${names} must be run and named too.`,
    );
  }
  const options = { ...first.settings, shard: undefined, output, force, signal, onProgress, onWarning, onNotice };
  return withPlan(options, { shards: shards.map(({ folder }) => folder) }, executeRun);
}
