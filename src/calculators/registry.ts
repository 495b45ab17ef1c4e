import { existsSync } from 'node:fs';
import { InputError, quote } from '../core/errors.js';
import type { EngineChoice } from '../kernels/engines/engine.js';
import { chooseEngine } from '../kernels/engines/index.js';
import { useHugePages } from '../kernels/engines/native.js';
import { createKernelSpace, type KernelSpace } from '../kernels/wasm.js';
import { withSource } from '../parsers/source.js';
import {
  modelInfo,
  type Calculator,
  type ModelFamily,
  type ModelInfo,
  type PreparedModel,
  type PrepareOptions,
} from './calculator.js';
import { standInWarnings } from './embedded.js';
import { sumInfo, sumOf } from './sum.js';

interface Registration {
  /** The names, or the endings of model files, that the family takes. */
  readonly pattern: RegExp;
  /** For an ending that families share: what the start or the end of the file must hold. */
  readonly content?: RegExp;
  readonly examples: string;
  readonly load: () => Promise<ModelFamily>;
}

// prettier-ignore
const FAMILIES: readonly Registration[] = [
  { pattern: /^ani(2x|1x|1ccx)$|\.info$/i, examples: 'ani2x, ani1x, ani1ccx, a NeuroChem .info file', load: () => import('./ani/index.js') },
  { pattern: /^dftd3(-[a-z\d-]+)?$/i, examples: 'dftd3, dftd3-bj-b3lyp and its like', load: () => import('./d3/index.js') },
  { pattern: /\.(dqm|npz)$/i, content: /"(krr|sgdml)\\"|Rt?_d_desc_alpha/, examples: 'an .npz file of sGDML', load: () => import('./kernel/index.js') },
  { pattern: /\.(ya?ml|json|dp|pb|pbtxt|pth?|pte|pt2|savedmodel|hlo|jax|pd)$/i, examples: 'a .yaml, .json or .dp file of DeePMD-kit', load: () => import('./deepmd/index.js') },
  { pattern: /^(ani2x-mini|peanut)$|\.(dqm|npz)$/i, examples: 'ani2x-mini, peanut, a .dqm file from train', load: () => import('./networks/index.js') },
  { pattern: /^(anipbe0|mlxdm)(-2x)?$/i, examples: 'anipbe0, mlxdm', load: () => import('./mlxdm/index.js') },
  { pattern: /^(xtb|g16)$/i, examples: 'xtb, g16', load: () => import('./programs/index.js') },
];

/** Models that are ready for any thread: post this to a worker and call `instantiateModels` there. */
export interface ModelSet {
  readonly space: KernelSpace;
  readonly engine: EngineChoice;
  readonly models: readonly ModelInfo[];
  /** For each model, the terms that it is the sum of, as places in `terms`. */
  readonly sums: readonly (readonly number[])[];
  readonly terms: readonly { readonly family: number; readonly model: PreparedModel }[];
  /** What every result from them must say. */
  readonly warnings: readonly string[];
}

/** Enough for the header of a model file, and for the directory of an archive. */
const SNIFFED = 16384;

function familyOf(name: string): number {
  const ends = (): string =>
    withSource(name, (source) =>
      [0, Math.max(0, source.size - SNIFFED)].map((at) => source.read(at, SNIFFED).toString('latin1')).join(),
    );
  const family = FAMILIES.findIndex(({ pattern, content }) => pattern.test(name) && (!content || content.test(ends())));
  if (family >= 0) return family;
  const known = FAMILIES.map(({ examples }) => examples).join(', ');
  throw new InputError(`There is no model ${quote(name)}. Use ${known}, or a sum such as ani2x+dftd3.`);
}

/** Finds, checks and lays out the named models, or with `summed` their sum. A term that several share is loaded once. */
export async function prepareModels(
  names: readonly string[],
  options: PrepareOptions & { summed?: boolean } = {},
): Promise<ModelSet> {
  if (names.length === 0) throw new InputError('No model is named. Give at least one, such as ani2x.');
  const termNames = names.map((name) => (existsSync(name) && name.includes('.') ? [name] : name.split('+')));
  const distinct = [...new Set(termNames.flat())];
  const families = distinct.map(familyOf);

  const engine = chooseEngine(options);
  const space = createKernelSpace();
  if (engine.name === 'native') useHugePages(space);
  const terms: ModelSet['terms'][number][] = [];
  for (const [i, family] of families.entries()) {
    terms.push({ family, model: await (await FAMILIES[family].load()).prepare(distinct[i], space, options) });
  }
  if (options.method !== undefined && !terms.some(({ model }) => model.name === 'g16'))
    throw new InputError('--method is for the model g16. Name that model, or leave the method out.');
  if ((options.charge ?? options.multiplicity) !== undefined && !terms.some(({ model }) => model.takesCharge))
    throw new InputError('Only xtb and g16 take a charge or a multiplicity. Name one of them, or leave those out.');
  if ((options.fparam ?? options.aparam) && !terms.some(({ model }) => model.takesParameters))
    throw new InputError('--fparam and --aparam are for a model of DeePMD-kit. Name one, or leave them out.');
  const warnings = terms.flatMap(({ model }) => standInWarnings(model));
  for (const warning of warnings) options.onWarning?.(warning);
  const sums = (options.summed ? [termNames.flat()] : termNames).map((parts) =>
    parts.map((name) => distinct.indexOf(name)),
  );
  const models = sums.map((sum) =>
    sum.length > 1 ? sumInfo(sum.map((i) => terms[i].model)) : modelInfo(terms[sum[0]].model),
  );
  return { space, engine, models, sums, terms, warnings };
}

export async function instantiateModels({ space, engine, sums, terms }: ModelSet): Promise<Calculator[]> {
  const calculators = await Promise.all(
    terms.map(async ({ family, model }) => (await FAMILIES[family].load()).instantiate(model, space, engine)),
  );
  return sums.map((sum) => (sum.length > 1 ? sumOf(sum.map((i) => calculators[i])) : calculators[sum[0]]));
}

/** Results are stored under their model's name, so two models of one run must not share it. */
export function checkDistinct(models: readonly ModelInfo[]): void {
  const twice = models.find(({ name }, i) => models.findIndex((other) => other.name === name) < i);
  if (twice) throw new InputError(`Two of the models are called ${twice.name}. Name each once.`);
}
