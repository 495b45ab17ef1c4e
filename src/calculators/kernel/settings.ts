// The settings of kernel models, as a training configuration states them.
import { z } from 'zod';

/** Powers of two from `low` to `high`, on a grid of `points` that is narrowed around its best point `depth` times. */
const range = (low: number, high: number, points: number, depth: number): z.ZodType<Range, unknown> =>
  z
    .strictObject({
      low: z.number().default(low),
      high: z.number().default(high),
      points: z.int().min(3).max(50).default(points),
      depth: z.int().min(1).max(10).default(depth),
    })
    .refine((chosen) => chosen.low < chosen.high, 'low must be under high');

export interface Range {
  readonly low: number;
  readonly high: number;
  readonly points: number;
  readonly depth: number;
}

const setting = (searched: z.ZodType<Range, unknown>): z.ZodType<number | Range, unknown> =>
  z.union([z.number().positive(), searched]);
/** The number of folds. Without it, the search uses the validation part of the split. */
const crossValidation = z.int().min(2).optional();

export const KERNELS = ['gaussian', 'laplacian', 'matern'] as const;
export const DESCRIPTORS = ['re', 'coulomb'] as const;

export const krrSchema = z.strictObject({
  architecture: z.literal('krr'),
  kernel: z.enum(KERNELS).default('gaussian'),
  /** MLatom's n of the Matérn kernel, whose ν is n + ½. */
  order: z.int().min(0).max(10).default(2),
  descriptor: z.enum(DESCRIPTORS).default('re'),
  /** An XYZ file with the equilibrium geometry; by default the training structure of lowest energy. */
  equilibrium: z.string().optional(),
  prior: z.enum(['mean', 'zero']).default('mean'),
  sigma: setting(range(-4, 9, 6, 3)).prefault({}),
  lambda: setting(range(-35, -6, 6, 3)).prefault({}),
  crossValidation,
});

export const sgdmlSchema = z.strictObject({
  architecture: z.literal('sgdml'),
  symmetries: z.boolean().default(true),
  sigma: setting(range(1, 7, 4, 2)).prefault({}),
  lambda: setting(range(-50, -20, 4, 2)).prefault(1e-10),
  crossValidation,
});

export type KrrSettings = z.output<typeof krrSchema>;
export type SgdmlSettings = z.output<typeof sgdmlSchema>;
