// The shape of a Deep Potential network (Zhang et al., NeurIPS 31 (2018) 4436), as our model files state it.
import { z } from 'zod';

export const DEEPMD_ACTIVATIONS = ['tanh', 'sigmoid', 'silu', 'softplus', 'gelu', 'gelu_tf', 'linear', 'none'] as const;

const typePairs = z.array(z.tuple([z.int().min(0), z.int().min(0)])).default([]);
const stack = {
  neuron: z.array(z.int().min(1).max(4096)).max(12),
  resnetDt: z.boolean(),
  activation: z.enum(DEEPMD_ACTIVATIONS).default('tanh'),
};

const descriptor = z.strictObject({
  ...stack,
  type: z.enum(['se_e2_a', 'se_e2_r']),
  rcut: z.number().positive().max(20),
  rcutSmth: z.number().min(0),
  /** The most neighbours of each type. */
  sel: z.array(z.int().min(0)),
  axisNeuron: z.int().min(1).default(4),
  typeOneSide: z.boolean().default(false),
  excludeTypes: typePairs,
  protection: z.number().min(0).default(0),
  zeroAverage: z.boolean().default(false),
  /** For each type of centre, of the four columns of the environment matrix. Training works them out. */
  average: z.array(z.array(z.number())).optional(),
  deviation: z.array(z.array(z.number())).optional(),
});

export const deepmdSchema = z
  .strictObject({
    architecture: z.literal('deepmd'),
    /** The element of each type. */
    typeMap: z.array(z.string()).min(1),
    descriptors: z.array(descriptor).min(1),
    fitting: z.strictObject({ ...stack, parameters: z.int().min(0).default(0) }),
    /** Pairs of types that are not each other's neighbours at all. */
    pairExcludeTypes: typePairs,
  })
  .refine(
    ({ typeMap, descriptors }) =>
      descriptors.every(
        ({ type, sel, rcut, rcutSmth, neuron, axisNeuron }) =>
          sel.length === typeMap.length &&
          rcutSmth < rcut &&
          (neuron.at(-1) ?? 0) >= (type === 'se_e2_a' ? axisNeuron : 1),
      ),
    'each descriptor needs a sel for every type, rcut_smth under rcut, and a last layer as wide as axis_neuron',
  );

export type DeepmdSettings = z.output<typeof deepmdSchema>;
export type DescriptorSettings = z.output<typeof descriptor>;
export type StackSettings = Pick<DescriptorSettings, keyof typeof stack>;

export const isListed = (pairs: readonly (readonly number[])[], a: number, b: number): boolean =>
  pairs.some(([first, second]) => (first === a && second === b) || (first === b && second === a));
