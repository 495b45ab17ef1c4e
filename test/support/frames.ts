import { join } from 'node:path';
import { run } from '../../src/index.js';
import { Spool } from '../../src/parsers/spool.js';
import { readFrame, readFrameTopology, wholeFile } from '../../src/pipeline/frames.js';
import { createLog } from '../../src/pipeline/observer.js';
import { readTopology } from '../../src/pipeline/topology.js';
import { listFrames } from '../../src/pipeline/trajectory.js';
import { readCsv, temporaryFolder } from './files.js';

async function withSpool(action) {
  const spool = new Spool();
  try {
    return await action(spool);
  } finally {
    spool.close();
  }
}

export const topologyOf = (file) => withSpool((spool) => readTopology(file, spool));

export const readTrajectory = (paths, selection = {}) =>
  withSpool(async (spool) => {
    const log = createLog({});
    const refs = await listFrames([paths].flat(), selection, spool, log);
    return { refs, frames: refs.map(readFrame), warnings: log.warnings, notices: log.notices };
  });

export function readSystem(file) {
  const { positions, cell } = readFrame(wholeFile(file));
  return { numbers: readFrameTopology(wholeFile(file)).numbers, positions, cell };
}

/** Runs into a new folder. `diffs` holds each row's differences, model by model. */
export async function runRows(options) {
  const result = await run({ output: temporaryFolder(), ...options });
  const rows = readCsv(join(result.output, 'energies.csv'));
  return {
    ...result,
    rows,
    diffs: rows.map((row) =>
      Object.keys(row)
        .filter((key) => key.startsWith('diff_'))
        .map((key) => row[key]),
    ),
  };
}
