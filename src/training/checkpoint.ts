// All that training needs to go on exactly as if it had not stopped. Only train reads it; models are in model files.
import { z } from 'zod';
import { parameterValues, storedArrays } from '../calculators/networks/model-file.js';
import type { Parameter } from '../calculators/networks/network.js';
import { InputError } from '../core/errors.js';
import { readBytes, writeAtomically } from '../core/files.js';
import { differences } from '../core/differences.js';
import { formatSafetensors, parseSafetensors } from '../parsers/safetensors.js';
import { checkShape, checkVersion } from '../parsers/structured.js';
import type { OptimizerState } from './optimizer.js';

const FORMAT_VERSION = 1;
const METADATA_KEY = 'deepqm-checkpoint';
const KIND = 'a checkpoint that train wrote';
const ARRAYS = ['weights', 'averaged', 'momentum', 'variance', 'best'] as const;

const validation = z.object({
  step: z.int(),
  learningRate: z.number(),
  /** The mean over the batches since the last validation. */
  trainingLoss: z.number(),
  validationLoss: z.number(),
  /** The validation RMSE of each quantity. */
  rmse: z.record(z.string(), z.number()),
  /** The same on the last batch. */
  batchRmse: z.record(z.string(), z.number()).optional(),
});

const progress = z.object({
  /** What decides the result: the configuration, and a checksum of the data. */
  identity: z.record(z.string(), z.unknown()),
  selfEnergies: z.array(z.number()),
  drawn: z.array(z.int()),
  history: z.array(validation),
});

export type Validation = z.output<typeof validation>;

export interface Checkpoint extends OptimizerState, z.output<typeof progress> {
  /** The averaged weights at the lowest validation loss so far. */
  readonly best: readonly Float32Array[];
}

export function writeCheckpoint(file: string, parameters: readonly Parameter[], checkpoint: Checkpoint): void {
  const arrays = new Map(ARRAYS.flatMap((kind) => storedArrays(parameters, checkpoint[kind], `${kind}/`)));
  const metadata = { formatVersion: FORMAT_VERSION, ...progress.parse(checkpoint) };
  writeAtomically(file, ...formatSafetensors(METADATA_KEY, metadata, arrays));
}

/** Throws if it is the checkpoint of a run with another identity. */
export function readCheckpoint(file: string, parameters: readonly Parameter[], identity: object): Checkpoint {
  const { metadata, arrays } = parseSafetensors(readBytes(file), file, METADATA_KEY, KIND);
  checkVersion(metadata, FORMAT_VERSION, file, KIND);
  const stored = checkShape(progress, metadata, file);
  const changed = differences(stored.identity, identity);
  if (changed.length > 0) {
    throw new InputError(
      `${file} is from another training: ${changed.join('; ')}. Choose another output folder, or start again with --force.`,
    );
  }
  const [weights, averaged, momentum, variance, best] = ARRAYS.map((kind) =>
    parameterValues(parameters, arrays, file, `${kind}/`),
  );
  return { ...stored, weights, averaged, momentum, variance, best };
}
