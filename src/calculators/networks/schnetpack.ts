// SchNet weights under SchNetPack 1's names in an .npz file, with a hard cutoff and energies in kcal/mol.
import { InputError } from '../../core/errors.js';
import { KCAL_PER_EV } from '../../core/units.js';
import type { NumpyArchive } from '../../parsers/numpy.js';
import type { StoredArray } from '../../parsers/safetensors.js';
import { checkShape } from '../../parsers/structured.js';
import { definitionSchema, parameterValues, type TrainedModel } from './model-file.js';
import { networkOf } from './potential.js';

const EMBEDDING = 'representation.embedding.weight';
const OUTPUT = 'output_modules.0';

export const isSchnetpack = (archive: NumpyArchive): boolean => archive.names.includes(EMBEDDING);

/** SchNetPack's name for one of our parameters. */
function theirName(name: string): string {
  return name
    .replace(/^round\.(\d+)/, 'representation.interactions.$1')
    .replace('filter', 'filter_network')
    .replace('sender', 'cfconv.in2f')
    .replace('update.0', 'cfconv.f2out')
    .replace('update.1', 'dense')
    .replace('readout', `${OUTPUT}.out_net.1.out_net`)
    .replace(/weights$/, 'weight')
    .replace(/biases$/, 'bias');
}

export function readSchnetpack(archive: NumpyArchive, file: string): TrainedModel {
  const embedding = archive.numbers(EMBEDDING);
  const [rows, features] = embedding.shape;
  const first = (name: string): number => archive.numbers(name).values[0];
  const cutoff = first('representation.interactions.0.cutoff_network.cutoff');
  const { values: offsets } = archive.numbers('representation.distance_expansion.offsets');
  if (offsets.some((offset, k) => Math.abs(offset - (k * cutoff) / (offsets.length - 1)) > 1e-5))
    throw new InputError(
      `${file} has Gaussians that do not run evenly from 0 to the cutoff. Only those are supported.`,
    );
  // The file has a row for every atomic number, and does not say which were trained.
  const elements = Array.from({ length: rows - 1 }, (_, i) => i + 1);
  const rounds = archive.names.filter((name) => name.endsWith('.cfconv.in2f.weight')).length;
  const definition = checkShape(
    definitionSchema,
    {
      model: { architecture: 'schnet', cutoff, rounds, features, gaussians: offsets.length, envelope: 'hard' },
      elements,
      selfEnergies: elements.map(() => first(`${OUTPUT}.standardize.mean`) / KCAL_PER_EV),
      scale: first(`${OUTPUT}.standardize.stddev`) / KCAL_PER_EV,
    },
    file,
  );
  const { parameters } = networkOf(definition);
  const arrays = parameters.map(({ name, rows: inputs, columns }): [string, StoredArray] => {
    if (name === 'embedding') return [name, { shape: [inputs, columns], values: embedding.values.subarray(features) }];
    // PyTorch keeps a row for each output.
    const { shape, values } = archive.numbers(theirName(name));
    return [name, { shape, values: values.map((_, at) => values[(at % columns) * inputs + Math.floor(at / columns)]) }];
  });
  return { ...definition, weights: parameterValues(parameters, new Map(arrays), file) };
}
