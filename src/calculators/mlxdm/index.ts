// ANIPBE0 and MLXDM, by the Rowley group (github.com/RowleyGroup/MLXDM).
import { InputError, locating } from '../../core/errors.js';
import { storeAev } from '../../kernels/aev.js';
import type { EngineChoice } from '../../kernels/engines/engine.js';
import { NetworkPacker } from '../../kernels/packing.js';
import type { KernelSpace } from '../../kernels/wasm.js';
import type { AniData } from '../ani/evaluator.js';
import * as ani from '../ani/index.js';
import {
  localOutputs,
  modelInfo,
  type Calculator,
  type Output,
  type PreparedModel,
  type PrepareOptions,
} from '../calculator.js';
import { searchFolder, userFolders } from '../store/locations.js';
import { folderReader, readVerified } from '../store/published.js';
import { obtainModel } from '../store/store.js';
import { Mlxdm } from './dispersion.js';
import { CUTOFF } from './pairs.js';
import { PUBLISHED_MLXDM, SEVEN_ELEMENT_MARKER } from './published.js';
import { readWeights, type Weights } from './weights.js';

async function obtainWeights(name: string, { onNotice }: PrepareOptions): Promise<Weights> {
  const published = PUBLISHED_MLXDM.find((model) => model.name === name);
  if (published)
    return readVerified(published, await obtainModel(published, onNotice), (read) =>
      readWeights(read, published.marker),
    );
  const folder = userFolders()
    .map((root) => searchFolder({ marker: SEVEN_ELEMENT_MARKER }, root))
    .find(Boolean);
  const need = `${name} needs the seven-element weights, which are not published`;
  if (folder === undefined)
    throw new InputError(`${need}. Set DEEPQM_MODELS to a folder that holds ${SEVEN_ELEMENT_MARKER} and them.`);
  return locating(need, () => readWeights(folderReader(folder), SEVEN_ELEMENT_MARKER));
}

export async function prepare(
  given: string,
  space: KernelSpace,
  options: PrepareOptions,
): Promise<PreparedModel<AniData>> {
  const name = given.toLowerCase();
  const { anipbe0, properties, sha256 } = await obtainWeights(name, options);
  const [{ aev, selfEnergies }, isDispersion] = [anipbe0, name.startsWith('mlxdm')];
  const packer = new NetworkPacker(space, options.forces ?? false);
  const networks = (isDispersion ? properties : anipbe0.networks).map((members) =>
    members.map((layers) => packer.pack(layers)),
  );
  const outputs: Output[] = isDispersion
    ? [...localOutputs(options.forces).filter((output) => output !== 'virial'), 'dispersionCoefficients']
    : [...localOutputs(options.forces), 'memberEnergies'];
  return {
    name,
    elements: aev.elements,
    outputs,
    range: aev.radialCutoff + (isDispersion ? CUTOFF : 0),
    checksum: sha256.slice(0, 16),
    data: { aev, selfEnergies, networks, aevAddress: storeAev(space, aev) },
  };
}

export async function instantiate(
  model: PreparedModel<AniData>,
  space: KernelSpace,
  engine: EngineChoice,
): Promise<Calculator> {
  if (!model.outputs.includes('dispersionCoefficients')) return ani.instantiate(model, space, engine);
  const mlxdm = new Mlxdm(model, await ani.createEvaluator(model.data, space, engine), model.data.aev.radialCutoff);
  return {
    ...modelInfo(model),
    evaluate: (system, request) => mlxdm.evaluate(system, request),
    interactions: (dimers) => dimers.map((dimer) => mlxdm.interaction(dimer)),
  };
}
