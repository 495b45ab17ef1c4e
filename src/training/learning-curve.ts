// A learning curve: its configuration, its splits, and one of its points.
import { dirname, join, resolve } from 'node:path';
import { z } from 'zod';
import { InputError } from '../core/errors.js';
import type { Example } from '../core/example.js';
import { mixSeeds, shuffled } from '../core/random.js';
import { checkShape, readYaml } from '../parsers/structured.js';
import { parseConfig, type TrainingConfig } from './config.js';
import type { DataSet } from './data.js';
import { ErrorTally, type ErrorTable } from './metrics.js';
import { trainModel, type TrainingSession } from './trained.js';

const refused = z.never({ error: 'the learning curve sets this for all models' }).optional();

const schema = z.strictObject({
  output: z.string().default('learning-curve'),
  seed: z.int().default(1),
  data: z.looseObject({ split: refused, use: refused }),
  /** Each counts the validation structures too. */
  sizes: z.array(z.int().min(2)).min(1),
  repeats: z.int().min(1).default(3),
  validation: z.number().gt(0).lt(1).default(0.2),
  /** By default all that the largest size leaves. */
  test: z.int().min(1).optional(),
  models: z
    .record(z.string(), z.looseObject({ data: refused, seed: refused, output: refused, name: refused }))
    .refine((models) => Object.keys(models).length > 0, 'name at least one model'),
});

export interface CurveConfig extends Omit<z.output<typeof schema>, 'models' | 'data'> {
  readonly models: ReadonlyMap<string, TrainingConfig>;
}

export interface CurvePoint {
  readonly model: string;
  readonly size: number;
  /** From 1. */
  readonly repeat: number;
  readonly errors: ErrorTable;
  readonly trainingSeconds: number;
  /** For one test structure, with forces if the data has them. */
  readonly predictionMs: number;
}

export function readCurveConfig(file: string): CurveConfig {
  const { data, models, ...rest } = checkShape(schema, readYaml(file), file);
  const configs = Object.entries(models).map(
    ([name, own]) =>
      [
        name,
        parseConfig({ ...own, name: 'model', data: [{ ...data, use: 'training' }] }, file, `models.${name}`),
      ] as const,
  );
  return {
    ...rest,
    sizes: [...new Set(rest.sizes)].sort((a, b) => a - b),
    output: resolve(dirname(file), rest.output),
    models: new Map(configs),
  };
}

/** One test set for everything. Within a repeat, each size holds the smaller ones. */
export function curveSplit(examples: readonly Example[], config: CurveConfig, size: number, repeat: number): DataSet {
  const { seed, sizes, validation, test = examples.length - sizes[sizes.length - 1] } = config;
  if (test < 1 || test + sizes[sizes.length - 1] > examples.length)
    throw new InputError(
      `The data has ${examples.length} structures, too few to train on ${sizes.at(-1)} and test on others. Lower sizes or test.`,
    );
  const order = shuffled(examples, mixSeeds(seed));
  const drawn = shuffled(order.slice(test), mixSeeds(seed, repeat)).slice(0, size);
  const held = Math.min(size - 1, Math.ceil(validation * size));
  return {
    name: 'data',
    weight: 1,
    training: drawn.slice(held),
    validation: drawn.slice(0, held),
    test: order.slice(0, test),
  };
}

export function pointConfig(
  { output, seed }: CurveConfig,
  base: TrainingConfig,
  folder: string,
  repeat: number,
): TrainingConfig {
  return { ...base, seed: mixSeeds(seed, repeat), output: join(output, 'runs', folder) };
}

/** It trains from the start, whatever checkpoint is there, so that the time is that of the whole training. */
export async function measurePoint(
  config: TrainingConfig,
  set: DataSet,
  session: TrainingSession,
): Promise<Omit<CurvePoint, 'model' | 'size' | 'repeat'>> {
  const start = performance.now();
  const { predict } = await trainModel(config, [set], { ...session, force: true });
  const [trained, results]: [number, Parameters<ErrorTally['add']>[]] = [performance.now(), []];
  predict(set.test, (...result) => results.push(result));
  const [predictionMs, tally] = [(performance.now() - trained) / set.test.length, new ErrorTally()];
  for (const result of results) tally.add(...result);
  return { errors: tally.errors(), trainingSeconds: (trained - start) / 1000, predictionMs };
}
