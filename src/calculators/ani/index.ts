// The ANI potentials: Smith et al., J. Chem. Phys. 148 (2018) 241733 (ANI-1x); Nat. Commun. 10 (2019) 2903
// (ANI-1ccx); Devereux et al., J. Chem. Theory Comput. 16 (2020) 4192 (ANI-2x).
import { basename, dirname } from 'node:path';
import { locating } from '../../core/errors.js';
import { storeAev } from '../../kernels/aev.js';
import type { EngineChoice } from '../../kernels/engines/engine.js';
import { createEngine } from '../../kernels/engines/index.js';
import { NetworkPacker, type PackedNetwork } from '../../kernels/packing.js';
import { Scratch } from '../../kernels/scratch.js';
import { instantiateKernels, type KernelSpace } from '../../kernels/wasm.js';
import {
  localCalculator,
  localOutputs,
  nameOfFile,
  type Calculator,
  type PreparedModel,
  type PrepareOptions,
} from '../calculator.js';
import { folderReader, readVerified, type ReadFile } from '../store/published.js';
import { obtainModel } from '../store/store.js';
import { AniEvaluator, type AniData } from './evaluator.js';
import { readEnsemble, type Ensemble } from './neurochem.js';
import { packedEnsemble } from './packed-cache.js';
import { PUBLISHED_ANI } from './published.js';

export async function prepare(
  name: string,
  space: KernelSpace,
  options: PrepareOptions,
): Promise<PreparedModel<AniData>> {
  const forces = options.forces ?? false;
  const packer = new NetworkPacker(space, forces);
  const load = (read: ReadFile, infoFile: string): Ensemble<PackedNetwork> =>
    readEnsemble(read, infoFile, (layers) => packer.pack(layers));

  const published = PUBLISHED_ANI.find((model) => model.name === name.toLowerCase());
  const ensemble = published
    ? packedEnsemble(published, await obtainModel(published, options.onNotice), forces, space, (source) =>
        readVerified(published, source, (read) => load(read, published.marker)),
      )
    : locating(name, () => load(folderReader(dirname(name)), basename(name)));
  return {
    name: published?.name ?? nameOfFile(name),
    elements: ensemble.aev.elements,
    outputs: [...localOutputs(forces), ...(ensemble.networks[0].length > 1 ? (['memberEnergies'] as const) : [])],
    range: ensemble.aev.radialCutoff,
    checksum: published ? undefined : ensemble.sha256.slice(0, 16),
    data: { ...ensemble, aevAddress: locating(name, () => storeAev(space, ensemble.aev)) },
  };
}

export async function createEvaluator(data: AniData, space: KernelSpace, choice: EngineChoice): Promise<AniEvaluator> {
  const [kernels, scratch] = [instantiateKernels(space), new Scratch(space)];
  return new AniEvaluator(data, kernels, scratch, await createEngine(choice, space, kernels, scratch));
}

export async function instantiate(
  model: PreparedModel<AniData>,
  space: KernelSpace,
  choice: EngineChoice,
): Promise<Calculator> {
  const evaluator = await createEvaluator(model.data, space, choice);
  return {
    ...localCalculator(model, (regions, request) =>
      evaluator.evaluate(regions, request?.forces ? 'forces' : 'energies'),
    ),
    evaluateChanges: (regions) => evaluator.evaluate(regions, 'changes'),
  };
}
