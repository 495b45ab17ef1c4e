// Networks that train writes, and the two that ship in the package.
import { checksumOf } from '../../core/checksum.js';
import { InputError } from '../../core/errors.js';
import { EV_PER_HARTREE } from '../../core/units.js';
import { total } from '../../core/vectors.js';
import { storeAev } from '../../kernels/aev.js';
import type { EngineChoice } from '../../kernels/engines/engine.js';
import { NetworkPacker, type DenseLayer } from '../../kernels/packing.js';
import type { KernelSpace } from '../../kernels/wasm.js';
import { readNumpyArchive } from '../../parsers/numpy.js';
import type { AniData } from '../ani/evaluator.js';
import * as ani from '../ani/index.js';
import {
  localCalculator,
  localOutputs,
  nameOfFile,
  type Calculator,
  type PreparedModel,
  type PrepareOptions,
} from '../calculator.js';
import { embeddedModelFile } from '../embedded.js';
import { aevOf } from './ani.js';
import type { AniSettings } from './architecture.js';
import { readModelFile, type TrainedModel } from './model-file.js';
import { inPasses } from './passes.js';
import { networkOf, Potential } from './potential.js';
import { isSchnetpack, readSchnetpack } from './schnetpack.js';

/** A registered name, or the path of a file. */
export function readNetwork(name: string): TrainedModel {
  if (!/\.npz$/i.test(name)) return readModelFile(embeddedModelFile(name) ?? name);
  const archive = readNumpyArchive(name);
  if (isSchnetpack(archive)) return readSchnetpack(archive, name);
  throw new InputError(
    `${name} is no model of sGDML, and holds no SchNet weights under SchNetPack's names. Check that it is the right file.`,
  );
}

/** An ANI-style network as an ensemble of one, for the evaluator that skips empty descriptor blocks. */
function asEnsemble(trained: TrainedModel, settings: AniSettings, space: KernelSpace, forces: boolean): AniData {
  const { parameters } = networkOf(trained);
  const depth = settings.hidden.length + 1;
  const layerAt = (index: number): DenseLayer => {
    const { rows, columns } = parameters[2 * index];
    const [weights, biases] = trained.weights.slice(2 * index);
    const factor = index % depth === depth - 1 ? trained.scale / EV_PER_HARTREE : 1;
    const turned = new Float32Array(weights.length);
    for (let row = 0; row < rows; row++)
      for (let column = 0; column < columns; column++)
        turned[column * rows + row] = factor * weights[row * columns + column];
    return { inputs: rows, outputs: columns, weights: turned, biases: biases.map((bias) => factor * bias) };
  };
  const [aev, packer] = [aevOf(settings, trained.elements), new NetworkPacker(space, forces)];
  return {
    aev,
    aevAddress: storeAev(space, aev),
    selfEnergies: trained.selfEnergies.map((energy) => energy / EV_PER_HARTREE),
    networks: trained.elements.map((_, species) => [
      packer.pack(Array.from({ length: depth }, (_, layer) => layerAt(species * depth + layer))),
    ]),
  };
}

/** The same weights where threads share them, so that posting the model does not copy them. */
function shared(trained: TrainedModel): TrainedModel {
  const weights = trained.weights.map((values) => {
    const copy = new Float32Array(new SharedArrayBuffer(values.byteLength));
    copy.set(values);
    return copy;
  });
  return { ...trained, weights };
}

type Data = AniData | TrainedModel;

export function prepare(name: string, space: KernelSpace, { forces = false }: PrepareOptions): PreparedModel<Data> {
  const trained = readNetwork(name);
  const { model, elements, approximates } = trained;
  return {
    name: embeddedModelFile(name) ? name.toLowerCase() : nameOfFile(name),
    elements,
    approximates,
    checksum: checksumOf(JSON.stringify({ ...trained, weights: undefined }), ...trained.weights),
    outputs: localOutputs(forces),
    range: networkOf(trained).range,
    data: model.architecture === 'ani' ? asEnsemble(trained, model, space, forces) : shared(trained),
  };
}

export async function instantiate(
  model: PreparedModel<Data>,
  space: KernelSpace,
  engine: EngineChoice,
): Promise<Calculator> {
  const { data } = model;
  if ('aev' in data) return ani.instantiate({ ...model, data }, space, engine);
  const potential = await Potential.create(data, space, engine);
  const variables = potential.keep(data.weights);
  return localCalculator(model, (regions, request) =>
    inPasses(regions, potential.network, (part) => {
      const { energies, forces } = potential.evaluate({ variables }, part, request?.forces ?? false);
      return energies.map((atomicEnergies, i) => ({
        energy: total(atomicEnergies),
        atomicEnergies,
        forces: forces.at(i),
      }));
    }),
  );
}
