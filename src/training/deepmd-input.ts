// DeePMD-kit's input.json as one of our configurations. A key that is not listed here is refused by name.
import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { DESCRIPTOR_TYPES, unsupportedDescriptor } from '../calculators/deepmd/import.js';
import { DEEPMD_ACTIVATIONS } from '../calculators/deepmd/settings.js';
import { InputError, quote } from '../core/errors.js';
import { mixSeeds } from '../core/random.js';
import { findDeepmdSystems, readDeepmdSystem } from '../parsers/deepmd-examples.js';
import { checkShape, isMap } from '../parsers/structured.js';

const only = <Value extends z.core.util.Literal>(value: Value): z.ZodOptional<z.ZodLiteral<Value>> =>
  z.literal(value, { error: `only ${JSON.stringify(value)} is honoured` }).optional();
const pairs = z.array(z.tuple([z.int(), z.int()])).default([]);
const stack = {
  activation_function: z.enum(DEEPMD_ACTIVATIONS).default('tanh'),
  precision: z.enum(['default', 'float32', 'float64']).optional(),
  seed: z.int().nullish(),
  trainable: only(true),
};

const descriptor = z.strictObject({
  ...{
    ...stack,
    type: z.string(),
    sel: z.array(z.int()),
    rcut: z.number().default(6),
    rcut_smth: z.number().default(0.5),
  },
  ...{
    neuron: z.array(z.int()).default([10, 20, 40]),
    axis_neuron: z.int().default(4),
    resnet_dt: z.boolean().default(false),
  },
  ...{
    type_one_side: z.boolean().default(false),
    exclude_types: pairs,
    env_protection: z.number().default(0),
    set_davg_zero: z.boolean().default(false),
  },
});

const batchSize = z.union([z.int().min(1), z.string().regex(/^auto(:\d+)?$/), z.array(z.int().min(1))]).default('auto');
const systems = { systems: z.union([z.string(), z.array(z.string()).min(1)]), batch_size: batchSize };

const schema = z.strictObject({
  model: z.strictObject({
    ...{ type: only('standard'), type_map: z.array(z.string()), descriptor: z.unknown(), pair_exclude_types: pairs },
    fitting_net: z
      .strictObject({
        ...{ ...stack, type: only('ener'), numb_fparam: only(0), numb_aparam: only(0) },
        ...{ neuron: z.array(z.int()).default([120, 120, 120]), resnet_dt: z.boolean().default(true) },
      })
      .prefault({}),
  }),
  learning_rate: z
    .strictObject({
      type: only('exp'),
      start_lr: z.number().default(1e-3),
      stop_lr: z.number().default(1e-8),
      decay_steps: z.int().min(1).default(5000),
    })
    .prefault({}),
  loss: z
    .strictObject({
      ...{ type: only('ener'), start_pref_e: z.number().default(0.02), limit_pref_e: z.number().default(1) },
      ...{
        start_pref_f: z.number().default(1000),
        limit_pref_f: z.number().default(1),
        start_pref_v: only(0),
        limit_pref_v: only(0),
      },
    })
    .prefault({}),
  training: z.strictObject({
    training_data: z.strictObject({
      ...systems,
      auto_prob: z.string().default('prob_sys_size'),
      sys_probs: z.array(z.number().min(0)).nullish(),
    }),
    validation_data: z.strictObject({ ...systems, numb_btch: z.int().min(1).default(1) }),
    ...{ numb_steps: z.int(), seed: z.int().nullish(), disp_file: z.string().default('lcurve.out') },
    ...{
      disp_freq: z.int().min(1).default(1000),
      save_freq: z.int().min(1).default(1000),
      disp_training: only(true),
      profiling: only(false),
    },
  }),
});

export const isDeepmdInput = (content: unknown): boolean =>
  isMap(content) && 'training' in content && !('data' in content);

/** Keys that start with an underscore are comments. */
function withoutComments(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutComments);
  return isMap(value)
    ? Object.fromEntries(
        Object.entries(value).flatMap(([key, item]) => (key.startsWith('_') ? [] : [[key, withoutComments(item)]])),
      )
    : value;
}

function descriptorsIn(node: unknown, file: string): z.output<typeof descriptor>[] {
  const type = String(isMap(node) && node.type);
  const place = 'model.descriptor';
  if (type === 'hybrid')
    return checkShape(z.strictObject({ type: z.string(), list: z.array(z.unknown()) }), node, file, place).list.flatMap(
      (part) => descriptorsIn(part, file),
    );
  if (!DESCRIPTOR_TYPES[type]) throw unsupportedDescriptor(file, type);
  return [checkShape(descriptor, node, file, place)];
}

/** Each system with its number of frames, and of frames in a batch. */
function systemsOf(
  data: z.output<z.ZodObject<typeof systems>>,
  typeMap: readonly string[],
  file: string,
): { path: string; frames: number; batchSize: number }[] {
  const paths = [data.systems].flat().flatMap((path) => findDeepmdSystems(resolve(dirname(file), path)));
  const size = data.batch_size;
  if (paths.length === 0 || (Array.isArray(size) && size.length !== paths.length))
    throw new InputError(
      `${file}: ${String(data.systems)} holds ${paths.length} systems. It needs one or more, and as many as a list in batch_size.`,
    );
  return paths.map((path, i) => {
    const examples = readDeepmdSystem(path, typeMap);
    const atoms = examples.at(0)?.system.numbers.length ?? 1;
    const frames =
      typeof size === 'string'
        ? Math.ceil(Number(size.split(':')[1] ?? 32) / atoms)
        : Array.isArray(size)
          ? size[i]
          : size;
    return { path, frames: examples.length, batchSize: frames };
  });
}

/** The chance that a batch is from each system, given how many batches each has. */
export function systemChances(batches: readonly number[], rule: string, file: string): number[] {
  if (rule === 'prob_uniform') return batches.map(() => 1);
  const [name, ...blocks] = rule.split(';').map((word) => word.trim());
  const ranges = blocks.length > 0 ? blocks.map((block) => block.split(':').map(Number)) : [[0, batches.length, 1]];
  if (
    name !== 'prob_sys_size' ||
    !ranges.every(
      (range) =>
        range.length === 3 && range[0] >= 0 && range[0] < range[1] && range[1] <= batches.length && range[2] >= 0,
    )
  )
    throw new InputError(
      `${file}: auto_prob is ${quote(rule)}. Write prob_uniform, prob_sys_size, or prob_sys_size;START:END:WEIGHT;… within the ${batches.length} systems.`,
    );
  return batches.map((count, i) => {
    const range = ranges.findLast(([start, end]) => i >= start && i < end);
    return range ? (range[2] * count) / batches.slice(range[0], range[1]).reduce((sum, each) => sum + each) : 0;
  });
}

export function fromDeepmdInput(content: unknown, file: string, note: (message: string) => void): object {
  const bare = withoutComments(content) as { model?: { descriptor?: unknown } };
  const descriptors = descriptorsIn(bare.model?.descriptor, file);
  const { model, learning_rate: rate, loss, training } = checkShape(schema, bare, file);
  const [fitting, typeMap, { training_data: data, validation_data: held, numb_steps: steps }] = [
    model.fitting_net,
    model.type_map,
    training,
  ];
  if ([fitting, ...descriptors].some(({ precision }) => precision !== 'float32'))
    note('The networks are trained in float32, whatever the precision in the file.');

  const [sets, validation] = [systemsOf(data, typeMap, file), systemsOf(held, typeMap, file)];
  const chances =
    data.sys_probs ??
    systemChances(
      sets.map(({ frames, batchSize: size }) => Math.max(1, Math.floor(frames / size))),
      data.auto_prob,
      file,
    );
  if (chances.length !== sets.length)
    throw new InputError(`${file}: sys_probs has ${chances.length} values for ${sets.length} systems.`);
  const validated = Math.min(
    held.numb_btch * validation[0].batchSize,
    validation.reduce((sum, { frames }) => sum + frames, 0),
  );
  const stackOf = (own: typeof fitting | (typeof descriptors)[number]): object => ({
    neuron: own.neuron,
    resnetDt: own.resnet_dt,
    activation: own.activation_function,
  });
  return {
    seed: mixSeeds(...[training, fitting, ...descriptors].map(({ seed }) => seed ?? 0)),
    model: {
      ...{ architecture: 'deepmd', typeMap, pairExcludeTypes: model.pair_exclude_types, fitting: stackOf(fitting) },
      descriptors: descriptors.map((own) => ({
        ...{
          ...stackOf(own),
          type: DESCRIPTOR_TYPES[own.type],
          sel: own.sel,
          rcut: own.rcut,
          rcutSmth: own.rcut_smth,
          axisNeuron: own.axis_neuron,
        },
        ...{
          typeOneSide: own.type_one_side,
          excludeTypes: own.exclude_types,
          protection: own.env_protection,
          zeroAverage: own.set_davg_zero,
        },
      })),
    },
    data: [
      ...sets.flatMap(({ path, batchSize: size }, i) =>
        chances[i] > 0 ? { path, typeMap, use: 'training', weight: chances[i], batchSize: size } : [],
      ),
      { path: validation.map(({ path }) => path), typeMap, weight: 1, split: { training: 0, validation: validated } },
    ],
    loss: {
      energy: loss.limit_pref_e,
      forces: loss.limit_pref_f,
      start: { energy: loss.start_pref_e, forces: loss.start_pref_f },
    },
    // DeePMD-kit takes smaller stairs where one would last the whole training.
    learningRate: {
      start: rate.start_lr,
      stop: rate.stop_lr,
      warmup: 0,
      decaySteps: rate.decay_steps < steps ? rate.decay_steps : Math.min(100, Math.floor(steps / 100) + 1),
    },
    ...{
      steps,
      optimizer: 'adam',
      validateEvery: Math.min(training.disp_freq, training.save_freq),
      curveFile: training.disp_file,
    },
  };
}
