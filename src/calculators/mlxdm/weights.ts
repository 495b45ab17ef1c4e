// ANIPBE0 and MLXDM as they are published: NeuroChem's constants, with the networks in PyTorch checkpoints.
import { elementSymbol } from '../../core/elements.js';
import { InputError } from '../../core/errors.js';
import { aevLength, type AevConstants } from '../../kernels/aev.js';
import type { DenseLayer } from '../../kernels/packing.js';
import { parseStateDict } from '../../parsers/pytorch.js';
import { parseNumber } from '../../parsers/text.js';
import { readEnsemble, type Ensemble } from '../ani/neurochem.js';
import { hashing, type ReadFile } from '../store/published.js';

/** The moments of the exchange hole, and the atom's volume. */
export const PROPERTIES = ['m1', 'm2', 'm3', 'v'] as const;

export interface Weights {
  readonly anipbe0: Ensemble<DenseLayer[]>;
  /** For each element, a network for each property. */
  readonly properties: readonly (readonly DenseLayer[])[][];
  readonly sha256: string;
}

/** A checkpoint's network for each element. */
function readNetworks(read: ReadFile, path: string, aev: AevConstants): DenseLayer[][] {
  const tensors = parseStateDict(read(path), path);
  return aev.elements.map((element, species) => {
    const prefix = new RegExp(`^(${species}|${elementSymbol(element)})\\.\\d+\\.weight$`);
    let width = aevLength(aev);
    const misfit = new InputError(
      `${path}: the network for ${elementSymbol(element)} is missing, or does not fit the descriptor.`,
    );
    const layers = [...tensors].flatMap(
      ([
        name,
        {
          shape: [outputs, inputs],
          values: weights,
        },
      ]) => {
        if (!prefix.test(name)) return [];
        const biases = tensors.get(name.replace(/weight$/, 'bias'))?.values;
        if (inputs !== width || biases?.length !== outputs) throw misfit;
        width = outputs;
        return { inputs, outputs, weights, biases };
      },
    );
    if (layers.length < 2 || width !== 1) throw misfit;
    return layers;
  });
}

/** The networks of one property, with its offset and scale folded into their last layers. */
function readProperty(read: ReadFile, folder: string, aev: AevConstants): DenseLayer[][] {
  const [path, count] = [`${folder}/best.param`, aev.elements.length];
  const [stated, ...numbers] = read(path).toString().trim().split(/\s+/).map(parseNumber);
  if (stated !== count || numbers.length < 2 * count || numbers.some(Number.isNaN))
    throw new InputError(`${path} must start with the number ${count}, and as many offsets and scales.`);
  return readNetworks(read, `${folder}/best.pt`, aev).map((layers, species) => {
    const [offset, scale, last] = [numbers[species], numbers[count + species], layers[layers.length - 1]];
    return layers.with(-1, {
      ...last,
      weights: last.weights.map((weight) => scale * weight),
      biases: last.biases.map((bias) => offset + scale * bias),
    });
  });
}

/** Both models, so that any verified copy of one holds the other too. */
export function readWeights(source: ReadFile, infoFile: string): Weights {
  const { read, digest } = hashing(source);
  const members = new Map<string, DenseLayer[][]>();
  const anipbe0 = readEnsemble(
    read,
    infoFile,
    (layers) => layers,
    (from, member, aev, species) => {
      const networks = members.get(member) ?? readNetworks(from, `${member}/best.pt`, aev);
      members.set(member, networks);
      return networks[species];
    },
  );
  const { aev } = anipbe0;
  const folder = aev.elements.length > 4 ? 'dispersion_2x' : 'dispersion';
  const byProperty = PROPERTIES.map((property) => readProperty(read, `${folder}/${property}`, aev));
  return {
    anipbe0,
    properties: aev.elements.map((_, species) => byProperty.map((networks) => networks[species])),
    sha256: digest(),
  };
}
