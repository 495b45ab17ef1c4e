// The model file: safetensors, with a description of the model as JSON in its metadata. docs/training.md describes it.
import { z } from 'zod';
import { HEAVIEST_ELEMENT } from '../../core/elements.js';
import { InputError } from '../../core/errors.js';
import { readBytes, writeAtomically } from '../../core/files.js';
import { formatSafetensors, parseSafetensors, type StoredArray } from '../../parsers/safetensors.js';
import { checkShape, checkVersion } from '../../parsers/structured.js';
import { architectureSchema } from './architecture.js';
import type { Parameter } from './network.js';
import { networkOf, type Definition } from './potential.js';

export const MODEL_ENDING = '.dqm';
const FORMAT_VERSION = 1;
const METADATA_KEY = 'deepqm-model';

export interface TrainedModel extends Definition {
  /** The model that labelled its training data, if it is a stand-in for one. */
  readonly approximates?: string;
  /** In the order of the network's parameters. */
  readonly weights: readonly Float32Array[];
}

export const definitionSchema = z
  .object({
    model: architectureSchema,
    elements: z.array(z.int().min(1).max(HEAVIEST_ELEMENT)).min(1),
    selfEnergies: z.array(z.number()),
    scale: z.number(),
    approximates: z.string().optional(),
  })
  .refine(({ elements, selfEnergies }) => elements.length === selfEnergies.length, 'each element needs a self energy');

/** Names each parameter's values for a file, after `prefix`. */
export function storedArrays(
  parameters: readonly Parameter[],
  values: readonly Float32Array[],
  prefix = '',
): [string, StoredArray][] {
  return parameters.map(({ name, rows, columns }, i) => [prefix + name, { shape: [rows, columns], values: values[i] }]);
}

/** The reverse of `storedArrays`. */
export function parameterValues(
  parameters: readonly Parameter[],
  arrays: ReadonlyMap<string, StoredArray>,
  file: string,
  prefix = '',
): Float32Array[] {
  return parameters.map(({ name, rows, columns }) => {
    const array = arrays.get(prefix + name);
    if (array?.values.length === rows * columns && array.values.every(Number.isFinite))
      return new Float32Array(array.values);
    throw new InputError(
      `${file}: ${prefix}${name} should be ${rows} × ${columns} finite numbers. The file is damaged; get it again.`,
    );
  });
}

export function readModelFile(file: string): TrainedModel {
  const { metadata, arrays } = parseSafetensors(readBytes(file), file, METADATA_KEY, 'a model that train wrote');
  checkVersion(metadata, FORMAT_VERSION, file, 'a model that train wrote');
  const definition = checkShape(definitionSchema, metadata, file);
  return { ...definition, weights: parameterValues(networkOf(definition).parameters, arrays, file) };
}

export function writeModelFile(file: string, { weights, ...definition }: TrainedModel): void {
  const arrays = new Map(storedArrays(networkOf(definition).parameters, weights));
  writeAtomically(file, ...formatSafetensors(METADATA_KEY, { formatVersion: FORMAT_VERSION, ...definition }, arrays));
}
