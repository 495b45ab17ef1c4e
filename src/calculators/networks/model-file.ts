// Networks in the model file.
import { z } from 'zod';
import { HEAVIEST_ELEMENT } from '../../core/elements.js';
import { InputError } from '../../core/errors.js';
import type { StoredArray } from '../../parsers/safetensors.js';
import { checkShape } from '../../parsers/structured.js';
import { readModelContainer, writeModelContainer } from '../model-container.js';
import { architectureSchema } from './architecture.js';
import type { Parameter } from './network.js';
import { networkOf, type Definition } from './potential.js';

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
  const { metadata, arrays } = readModelContainer(file);
  const definition = checkShape(definitionSchema, metadata, file);
  return { ...definition, weights: parameterValues(networkOf(definition).parameters, arrays, file) };
}

export function writeModelFile(file: string, { weights, ...definition }: TrainedModel): void {
  const arrays = new Map(storedArrays(networkOf(definition).parameters, weights));
  writeModelContainer(file, definition, arrays);
}
