// The configuration of a training run. docs/training.md explains each key.
import { basename, dirname, resolve } from 'node:path';
import { z } from 'zod';
import { embeddedModelFile } from '../calculators/embedded.js';
import { krrSchema, sgdmlSchema } from '../calculators/kernel/settings.js';
import { architectureSchema, type Architecture } from '../calculators/networks/architecture.js';
import { InputError } from '../core/errors.js';
import { EV_PER_ENERGY_UNIT } from '../core/units.js';
import { checkShape, readYaml } from '../parsers/structured.js';
import { fromDeepmdInput, isDeepmdInput } from './deepmd-input.js';

export const PARTS = ['training', 'validation', 'test'] as const;
export type Part = (typeof PARTS)[number];

const count = z.int().min(1);
const weight = z.number().min(0);
/** Under 1 it is a share of the structures, and from 1 on a number of them. */
const amount = z
  .number()
  .min(0)
  .refine((value) => value < 1 || Number.isInteger(value), 'expected a share under 1, or a whole number');
const norm = z.enum(['mse', 'mae']);

const dataSet = z.strictObject({
  path: z.union([z.string().transform((path) => [path]), z.array(z.string()).min(1)]),
  energyUnit: z.enum(Object.keys(EV_PER_ENERGY_UNIT)).optional(),
  energyKey: z.string().optional(),
  forcesKey: z.string().optional(),
  energies: z.string().optional(),
  gradients: z.string().optional(),
  typeMap: z.array(z.string()).optional(),
  weight: z.number().positive().optional(),
  batchSize: count.optional(),
  use: z.enum(PARTS).optional(),
  split: z
    .strictObject({
      training: amount.optional(),
      validation: amount.default(0.1),
      test: amount.optional(),
      method: z.enum(['random', 'farthest-point', 'structure-based']).default('random'),
      files: z.partialRecord(z.enum(PARTS), z.string()).optional(),
    })
    .prefault({}),
});

const schema = z
  .strictObject({
    name: z.string().regex(/^\w[\w.-]*$/, 'expected letters, digits, _, . and -'),
    output: z.string(),
    seed: z.int().default(1),
    model: z.discriminatedUnion('architecture', [architectureSchema, krrSchema, sgdmlSchema]).optional(),
    initialModel: z.string().optional(),
    approximates: z.string().optional(),
    data: z.array(dataSet).min(1),
    loss: z
      .strictObject({
        energy: weight.default(1),
        forces: weight.default(1),
        atomicEnergies: weight.default(0),
        atomicChanges: weight.default(0),
        interaction: weight.default(0),
        energyNorm: norm.default('mse'),
        forcesNorm: norm.default('mse'),
        start: z.strictObject({ energy: weight, forces: weight }).optional(),
      })
      .prefault({}),
    steps: count.default(10000),
    batchSize: z
      .union([count, z.string().regex(/^auto(:[1-9]\d*)?$/, 'expected a number, auto or auto:ATOMS')])
      .default('auto'),
    optimizer: z.enum(['muon', 'adam']).default('muon'),
    learningRate: z
      .strictObject({
        start: z.number().positive().default(5e-3),
        stop: z.number().positive().default(1e-4),
        warmup: z.int().min(0).default(50),
        decaySteps: count.optional(),
      })
      .prefault({}),
    weightDecay: weight.default(0),
    dropout: z.number().min(0).lt(1).default(0),
    averaging: z.number().min(0).lt(1).default(0.99),
    validateEvery: count.default(500),
    patience: count.optional(),
    curveFile: z
      .string()
      .regex(/^\w[\w.-]*$/, 'expected the name of a file in the output folder')
      .optional(),
  })
  .refine(
    ({ model, initialModel }) => !model !== !initialModel,
    'give model, or initialModel to fine-tune, but not both',
  );

export type TrainingConfig = z.output<typeof schema>;
export type NetworkConfig = Omit<TrainingConfig, 'model'> & { readonly model?: Architecture };
export type DataSetConfig = z.output<typeof dataSet>;

/** One run of a configuration: its only one, or one point of its grid. */
export interface Trial {
  readonly config: TrainingConfig;
  /** The grid's keys, with their values here. */
  readonly choice: Readonly<Record<string, unknown>>;
}

const gridSchema = z.looseObject({ grid: z.record(z.string(), z.array(z.unknown()).min(1)).default({}) });
const MOST_TRIALS = 1000;

/** A copy with the value at a path such as ["model", "cutoff"] replaced. */
function withValue(content: unknown, [key, ...rest]: readonly string[], value: unknown): unknown {
  if (key === undefined) return value;
  if (Array.isArray(content) && /^\d+$/.test(key))
    return content.map((item: unknown, i) => (i === Number(key) ? withValue(item, rest, value) : item));
  const fields = (content ?? {}) as Record<string, unknown>;
  return { ...fields, [key]: withValue(fields[key], rest, value) };
}

/** Checks a configuration, and makes its paths absolute: they start from the file's folder. */
export function parseConfig(content: object, file: string, within?: string): TrainingConfig {
  const name = basename(file)
    .replace(/\.\w+$/, '')
    .replace(/^\W|[^\w.-]/g, '_');
  const config = checkShape(schema, { name, output: `${name}-training`, ...content }, file, within);
  const absolute = (path: string): string => resolve(dirname(file), path);
  const ifGiven = (path: string | undefined): string | undefined => path && absolute(path);
  const { initialModel, model } = config;
  return {
    ...config,
    output: absolute(config.output),
    initialModel: initialModel && (embeddedModelFile(initialModel) ? initialModel : absolute(initialModel)),
    model: model?.architecture === 'krr' ? { ...model, equilibrium: ifGiven(model.equilibrium) } : model,
    data: config.data.map(({ path, energies, gradients, split, ...set }) => ({
      ...{ ...set, path: path.map(absolute), energies: ifGiven(energies), gradients: ifGiven(gradients) },
      split: {
        ...split,
        files: split.files && Object.fromEntries(PARTS.map((part) => [part, ifGiven(split.files?.[part])])),
      },
    })),
  };
}

/** Every run that a configuration file asks for, all checked. */
export function readTrials(file: string, note: (message: string) => void): Trial[] {
  const stated = readYaml(file);
  const { grid, ...base } = checkShape(
    gridSchema,
    isDeepmdInput(stated) ? fromDeepmdInput(stated, file, note) : stated,
    file,
  );
  const size = Object.values(grid).reduce((product, { length }) => product * length, 1);
  if (size > MOST_TRIALS) throw new InputError(`${file}: the grid has ${size} points. Keep it to ${MOST_TRIALS}.`);
  const choices = Object.entries(grid).reduce<Trial['choice'][]>(
    (sofar, [key, values]) => sofar.flatMap((choice) => values.map((value) => ({ ...choice, [key]: value }))),
    [{}],
  );
  return choices.map((choice) => {
    const content = Object.entries(choice).reduce<unknown>(
      (all, [key, value]) => withValue(all, key.split('.'), value),
      base,
    );
    return { config: parseConfig(content as object, file), choice };
  });
}
