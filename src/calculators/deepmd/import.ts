// From the tree of a portable file to the terms that we evaluate. Whatever would change the energy and is not
// supported is refused by name.
import { z } from 'zod';
import { InputError, quote } from '../../core/errors.js';
import { checkShape } from '../../parsers/structured.js';
import type { TrainedModel } from '../networks/model-file.js';
import { elementsOf } from './environment.js';
import { deepmdNetwork } from './network.js';
import { tableFromRows, type Blend, type PairTable } from './pair-table.js';
import { arraySchema as array } from './portable.js';
import { DEEPMD_ACTIVATIONS, deepmdSchema, type DescriptorSettings } from './settings.js';

/** The number of frame or atomic parameters, and how they are standardised. */
export interface Parameters {
  readonly average: Float64Array;
  readonly perDeviation: Float64Array;
  readonly defaults?: readonly number[];
}

export type Term =
  | {
      readonly network: TrainedModel;
      readonly frame: Parameters;
      readonly atomic: Parameters;
      readonly excluded: readonly number[];
    }
  | { readonly table: PairTable }
  | { readonly terms: readonly Term[]; readonly factors: readonly number[] }
  | { readonly terms: readonly Term[]; readonly blend: Blend };

export interface DeepmdModel {
  readonly term: Term;
  readonly elements: readonly number[];
  readonly range: number;
  readonly biases: Float64Array;
  readonly atomExcludeTypes: readonly number[];
  readonly pairExcludeTypes: readonly (readonly number[])[];
}

const unsupported = { error: 'this feature is not supported' };
const absent = z.union([z.null(), z.literal([false, 0]), z.tuple([])], unsupported).optional();
const types = z
  .array(z.int())
  .nullish()
  .transform((list) => list ?? []);
const pairs = z
  .array(z.tuple([z.int(), z.int()]))
  .nullish()
  .transform((list) => list ?? []);
const activation = z.string().toLowerCase().pipe(z.enum(DEEPMD_ACTIVATIONS));
const layer = z.object({ '@variables': z.object({ w: array.nullish(), b: array.nullish(), idt: array.nullish() }) });
const networks = z.object({ networks: z.array(z.object({ layers: z.array(layer) }).nullable()) });
const stack = { neuron: z.array(z.int()), resnet_dt: z.boolean(), activation_function: activation };

const descriptorSchema = z.object({
  ...stack,
  ...{
    type: z.string(),
    rcut: z.number(),
    rcut_smth: z.number(),
    sel: z.array(z.int()),
    axis_neuron: z.int().optional(),
  },
  ...{ type_one_side: z.boolean(), exclude_types: pairs, env_protection: z.number().default(0), spin: absent },
  env_mat: z.object({ use_exp_switch: absent }).optional(),
  embeddings: networks,
  '@variables': z.object({ davg: array, dstd: array }),
});

const fittingSchema = z.object({
  ...stack,
  ...{ mixed_types: absent, dim_case_embd: absent, tot_ener_zero: absent, use_aparam_as_mask: absent },
  atom_ener: z.array(z.null(unsupported)).nullish(),
  ...{ exclude_types: types, default_fparam: z.array(z.number()).nullish(), nets: networks },
  '@variables': z.object({
    ...{ bias_atom_e: array.nullish(), fparam_avg: array.nullish(), fparam_inv_std: array.nullish() },
    ...{ aparam_avg: array.nullish(), aparam_inv_std: array.nullish() },
  }),
});

const typed = z.looseObject({ type: z.string() });
const modelSchema = z.looseObject({
  ...{ type: z.string(), type_map: z.array(z.string()), atom_exclude_types: types, pair_exclude_types: pairs },
  '@variables': z.object({ out_bias: array.nullish() }).optional(),
});
const tableSchema = z.object({
  rcut: z.number(),
  tab: z.object({ '@variables': z.object({ vdata: array, tab_info: array.nullish(), tab_data: array.nullish() }) }),
});
const sumSchema = z.object({
  models: z.array(z.unknown()).min(1),
  weights: z.union([z.enum(['mean', 'sum']), z.array(z.number())]).nullish(),
});
const blendSchema = z.object({
  sw_rmin: z.number(),
  sw_rmax: z.number(),
  smin_alpha: z.number().positive().default(0.1),
});

export const DESCRIPTOR_TYPES: Record<string, DescriptorSettings['type'] | undefined> = {
  se_e2_a: 'se_e2_a',
  se_a: 'se_e2_a',
  se_e2_r: 'se_e2_r',
  se_r: 'se_e2_r',
};

export function unsupportedDescriptor(file: string, type: string): InputError {
  return new InputError(
    `${file} has the descriptor ${quote(type)}. Only se_e2_a, se_e2_r and a hybrid of them are supported, and "dp convert-backend" does not change a descriptor. Train with one of those, or run this model in DeePMD-kit.`,
  );
}

function descriptorsIn(node: unknown, file: string): z.output<typeof descriptorSchema>[] {
  const { type, list } = checkShape(typed, node, file);
  if (type === 'hybrid' && Array.isArray(list)) return list.flatMap((part) => descriptorsIn(part, file));
  if (!DESCRIPTOR_TYPES[type]) throw unsupportedDescriptor(file, type);
  return [checkShape(descriptorSchema, node, file, 'descriptor')];
}

/** DeePMD-kit repeats each type's statistics for every place in the neighbour list. */
function perType(values: Float64Array, count: number, width: number, file: string): number[][] {
  const size = values.length / count;
  if (values.some((value, i) => value !== values[i - (i % size) + (i % width)]) || !(size >= width))
    throw new InputError(`${file} has statistics (davg, dstd) that differ between neighbours, which is not supported.`);
  return Array.from({ length: count }, (_, type) => [...values.subarray(type * size, type * size + width)]);
}

function networkTerm(
  node: z.output<typeof modelSchema>,
  pairExcludeTypes: DeepmdModel['pairExcludeTypes'],
  file: string,
): Term {
  const { type } = checkShape(typed, node.fitting, file);
  if (type !== 'ener')
    throw new InputError(`${file} fits ${quote(type)}, not an energy. Only energy models can be used.`);
  const [descriptors, fitting] = [
    descriptorsIn(node.descriptor, file),
    checkShape(fittingSchema, node.fitting, file, 'fitting'),
  ];
  const [elements, variables, none] = [elementsOf(node.type_map), fitting['@variables'], new Float64Array()];
  const frame = {
    average: variables.fparam_avg ?? none,
    perDeviation: variables.fparam_inv_std ?? none,
    defaults: fitting.default_fparam ?? undefined,
  };
  const atomic = { average: variables.aparam_avg ?? none, perDeviation: variables.aparam_inv_std ?? none };
  const stackOf = (own: z.output<z.ZodObject<typeof stack>>): object => ({
    neuron: own.neuron,
    resnetDt: own.resnet_dt,
    activation: own.activation_function,
  });
  const settings = {
    ...{ architecture: 'deepmd', typeMap: node.type_map, pairExcludeTypes },
    fitting: { ...stackOf(fitting), parameters: frame.average.length + atomic.average.length },
    descriptors: descriptors.map((own) => {
      const [kind, { davg, dstd }] = [DESCRIPTOR_TYPES[own.type], own['@variables']];
      const [average, deviation] = [davg, dstd].map((values) =>
        perType(values, elements.length, kind === 'se_e2_a' ? 4 : 1, file),
      );
      return {
        ...{
          ...stackOf(own),
          type: kind,
          rcut: own.rcut,
          rcutSmth: own.rcut_smth,
          sel: own.sel,
          axisNeuron: own.axis_neuron,
        },
        ...{
          typeOneSide: own.type_one_side,
          excludeTypes: own.exclude_types,
          protection: own.env_protection,
          average,
          deviation,
        },
      };
    }),
  };
  const model = checkShape(deepmdSchema, settings, file);

  // A first layer's weights are one matrix there, and one for each part of the input here.
  const taken = new Map<Float64Array, number>();
  const misfit = (name: string): InputError =>
    new InputError(
      `${file}: the weights of ${name} do not fit the stated sizes. The file is damaged; convert the model again.`,
    );
  const weights = deepmdNetwork(model, elements).parameters.map(({ name, rows, columns }) => {
    const [kind, ...places] = name.split('.');
    const [nets, [net, depth]] =
      kind === 'fitting' ? [fitting.nets, places] : [descriptors[Number(places[0])].embeddings, places.slice(1)];
    const { w, b, idt } = nets.networks[Number(net)]?.layers[Number(depth)]?.['@variables'] ?? {};
    const source = name.endsWith('weights') ? w : name.endsWith('biases') ? b : idt;
    // The network of an excluded pair may be empty, and a layer may have no timestep.
    if (!source && (kind !== 'fitting' || w))
      return new Float32Array(rows * columns).fill(Number(name.endsWith('timesteps')));
    const first = (source && taken.get(source)) ?? 0;
    if (!source || first + rows * columns > source.length) throw misfit(name);
    taken.set(source, first + rows * columns);
    return new Float32Array(source.subarray(first, first + rows * columns));
  });
  if ([...taken].some(([source, count]) => source.length !== count)) throw misfit('a layer');
  const selfEnergies = elements.map(
    (_, i) => (variables.bias_atom_e?.[i] ?? 0) + (fitting.nets.networks[i]?.layers.at(-1)?.['@variables'].b?.[0] ?? 0),
  );
  return {
    network: { model, elements, selfEnergies, scale: 1, weights },
    frame,
    atomic,
    excluded: fitting.exclude_types,
  };
}

function tableTerm(node: z.output<typeof modelSchema>, file: string): Term {
  const { rcut, tab } = checkShape(tableSchema, node, file);
  const [{ vdata, tab_data: splines }, count] = [tab['@variables'], node.type_map.length];
  const width = 1 + (count * (count + 1)) / 2;
  if (
    vdata.length % width !== 0 ||
    vdata.length < 2 * width ||
    (splines && splines.length !== 4 * count * count * (vdata.length / width - 1))
  )
    throw new InputError(`${file}: the pair table needs two or more rows of ${width} columns for its ${count} types.`);
  const table = tableFromRows(
    Array.from({ length: vdata.length / width }, (_, row) => [...vdata.subarray(row * width, (row + 1) * width)]),
    count,
    rcut,
  );
  return { table: { ...table, splines: splines ?? table.splines } };
}

function termOf(content: unknown, top: z.output<typeof modelSchema>, file: string): Term {
  const node = checkShape(modelSchema, content, file);
  if (node.type_map.join() !== top.type_map.join())
    throw new InputError(`${file} joins models with different type maps, which is not supported.`);
  if (/^(standard|ener)$/.test(node.type)) return networkTerm(node, top.pair_exclude_types, file);
  if (node.type === 'pairtab') return tableTerm(node, file);
  if (!/^(zbl|linear(_ener)?)$/.test(node.type))
    throw new InputError(
      `${file} is a model of the type ${quote(node.type)}. Only standard, pairtab, zbl and linear are supported.`,
    );
  const { models, weights } = checkShape(sumSchema, node, file);
  const terms = models.map((model) => termOf(model, top, file));
  if (node.type !== 'zbl')
    return {
      terms,
      factors: Array.isArray(weights) ? weights : terms.map(() => (weights === 'sum' ? 1 : 1 / terms.length)),
    };
  const { sw_rmin: near, sw_rmax: far, smin_alpha: softness } = checkShape(blendSchema, node, file);
  if (terms.length !== 2 || !(near < far))
    throw new InputError(`${file}: a zbl model needs a network, a table, and sw_rmin under sw_rmax.`);
  return { terms, blend: { near, far, softness } };
}

function rangeOf(term: Term): number {
  if ('terms' in term) return Math.max(...term.terms.map(rangeOf));
  if ('table' in term) return term.table.rcut;
  const { model } = term.network;
  return 'descriptors' in model ? Math.max(...model.descriptors.map(({ rcut }) => rcut)) : 0;
}

/** As in DeePMD-kit, only the outermost model's output bias and exclusions count. */
export function importModel(content: unknown, file: string): DeepmdModel {
  const { type } = checkShape(typed, content, file);
  if (type.includes('spin')) throw new InputError(`${file} is a model with spins, which is not supported.`);
  const top = checkShape(modelSchema, content, file);
  const [term, elements] = [termOf(content, top, file), elementsOf(top.type_map)];
  const biases = top['@variables']?.out_bias ?? new Float64Array(elements.length);
  return {
    term,
    elements,
    range: rangeOf(term),
    biases,
    atomExcludeTypes: top.atom_exclude_types,
    pairExcludeTypes: top.pair_exclude_types,
  };
}
