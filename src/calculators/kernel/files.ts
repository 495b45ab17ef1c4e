// Kernel models on disk: in our model file, and as sGDML publishes them.
import { z } from 'zod';
import { HEAVIEST_ELEMENT } from '../../core/elements.js';
import { InputError, quote } from '../../core/errors.js';
import { readNumpyArchive } from '../../parsers/numpy.js';
import { unitsOfArchive } from '../../parsers/sgdml-examples.js';
import { checkShape } from '../../parsers/structured.js';
import { readModelContainer, writeModelContainer } from '../model-container.js';
import type { KernelModel, Sgdml } from './model.js';
import { pairCount } from './pairs.js';
import { KERNELS } from './settings.js';

const common = {
  numbers: z.array(z.int().min(1).max(HEAVIEST_ELEMENT)).min(2),
  sigma: z.number().positive(),
  offset: z.number(),
};
const headerSchema = z.object({
  model: z.discriminatedUnion('architecture', [
    z.object({ ...common, architecture: z.literal('krr'), kernel: z.enum(KERNELS), order: z.int().min(0).max(10) }),
    z.object({ ...common, architecture: z.literal('sgdml'), permutations: z.array(z.array(z.int().min(0))).min(1) }),
  ]),
});

function checked<Model extends KernelModel>(model: Model, file: string): Model {
  const { numbers, points, coefficients } = model;
  const pairs = pairCount(numbers.length);
  const fits =
    model.architecture === 'krr'
      ? model.factors.length === pairs && points.length === pairs * coefficients.length
      : points.length === coefficients.length &&
        points.length % pairs === 0 &&
        model.permutations.every(
          (order) => new Set(order).size === numbers.length && order.every((atom, i) => numbers[atom] === numbers[i]),
        );
  if (fits && points.length > 0 && [points, coefficients].every((values) => values.every(Number.isFinite)))
    return model;
  throw new InputError(
    `${file} has arrays that do not fit its ${numbers.length} atoms. The file is damaged; get it again.`,
  );
}

export function writeKernelModel(file: string, model: KernelModel): void {
  const entries = Object.entries(model) as [string, unknown][];
  const arrays = entries.flatMap(([name, values]) =>
    values instanceof Float64Array ? [[name, { shape: [values.length], values }] as const] : [],
  );
  const header = Object.fromEntries(entries.filter(([, value]) => !(value instanceof Float64Array)));
  writeModelContainer(file, { model: header }, new Map(arrays));
}

function readSgdml(file: string): Sgdml {
  const archive = readNumpyArchive(file);
  const has = (name: string): boolean => archive.names.includes(name);
  const unsupported = ['lattice', 'alphas_E'].find(has);
  if (unsupported)
    throw new InputError(
      `${file} has ${quote(unsupported)}. Periodic models and energy constraints are not supported; train it without.`,
    );
  // The first published models have other names and no scale, and count atoms from 1.
  const [points, coefficients] = ['_desc', '_d_desc_alpha'].map((ending) =>
    archive.numbers((has(`R${ending}`) ? 'R' : 'Rt') + ending),
  );
  const scalar = (name: string): number => archive.numbers(name).values[0];
  const [{ ev, angstrom }, numbers] = [unitsOfArchive(archive, file), [...archive.numbers('z').values]];
  const [[pairs, count], { values: stated }] = [points.shape, archive.numbers('perms')];
  const orders = stated.includes(0) ? stated : stated.map((atom) => atom - 1);
  const permutations = Array.from({ length: orders.length / numbers.length }, (_, i) => [
    ...orders.subarray(i * numbers.length, (i + 1) * numbers.length),
  ]);
  const scale = (ev * (has('std') ? scalar('std') : 1)) / angstrom;
  const { model } = checkShape(
    headerSchema,
    {
      model: {
        architecture: 'sgdml',
        numbers,
        permutations,
        sigma: scalar('sig') / angstrom,
        offset: ev * scalar('c'),
      },
    },
    file,
  );
  return {
    ...{ ...model, architecture: 'sgdml', permutations },
    points: points.values.map((_, at) => points.values[(at % pairs) * count + Math.floor(at / pairs)] / angstrom),
    coefficients: coefficients.values.map((value) => scale * value),
  };
}

export function readKernelModel(file: string): KernelModel {
  if (/\.npz$/i.test(file)) return checked(readSgdml(file), file);
  const { metadata, arrays } = readModelContainer(file);
  const [points, coefficients, factors] = ['points', 'coefficients', 'factors'].map(
    (name) => new Float64Array(arrays.get(name)?.values ?? []),
  );
  const { model } = checkShape(headerSchema, metadata, file);
  return checked(
    model.architecture === 'krr' ? { ...model, points, coefficients, factors } : { ...model, points, coefficients },
    file,
  );
}
