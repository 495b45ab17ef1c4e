// The architectures and their settings, as a training configuration and a model file state them.
import { z } from 'zod';
import { deepmdSchema } from '../deepmd/settings.js';
import { HIGHEST_DEGREE } from './harmonics.js';

const width = z.int().min(1).max(4096);
const widths = z.array(width).min(1).max(8);
const distance = z.number().min(1).max(12);
const rounds = z.int().min(1).max(8);
const gaussians = z.int().min(2).max(256);
const quads = z.int().min(4).max(64).multipleOf(4);

/** The defaults of the descriptor are those of ANI-2x. */
const ani = z.strictObject({
  architecture: z.literal('ani'),
  hidden: widths.default([96, 64, 48]),
  cutoff: distance.default(5.1),
  angularCutoff: distance.default(3.5),
  radialShifts: quads.default(16),
  distanceShifts: quads.default(8),
  angleShifts: quads.default(4),
  radialEta: z.number().positive().default(19.7),
  angularEta: z.number().positive().default(12.5),
  zeta: z.number().positive().default(14.1),
});

const peanut = z.strictObject({
  architecture: z.literal('peanut'),
  cutoff: distance.default(5),
  rounds: rounds.default(2),
  features: width.default(64),
  gaussians: gaussians.default(16),
  degree: z.int().min(0).max(HIGHEST_DEGREE).default(HIGHEST_DEGREE),
  edgeWidth: width.default(64),
  directionalWidth: width.default(16),
  nodeWidths: widths.default([64]),
  readoutWidth: width.default(64),
  /** How many neighbours an atom has, roughly. It only scales the sum of messages. */
  neighbours: z.number().min(1).default(10),
});

const split = peanut.extend({ boundary: distance.default(3), blend: z.number().positive().default(0.5) });

const schnet = z.strictObject({
  architecture: z.literal('schnet'),
  cutoff: distance.default(5),
  rounds: rounds.default(3),
  features: width.min(2).default(64),
  gaussians: gaussians.default(25),
  envelope: z.enum(['cosine', 'hard']).default('cosine'),
});

export const architectureSchema = z
  .discriminatedUnion('architecture', [
    ani,
    peanut,
    split.extend({ architecture: z.literal('peanut-dual') }),
    split.extend({ architecture: z.literal('peanut-learned') }),
    peanut.extend({
      architecture: z.literal('peanut-mini'),
      rounds: rounds.default(1),
      features: width.default(32),
      degree: z.int().min(0).max(HIGHEST_DEGREE).default(1),
    }),
    schnet,
    deepmdSchema,
  ])
  .refine((model) => !('boundary' in model) || model.boundary < model.cutoff, 'boundary must be under cutoff')
  .refine(
    (model) => model.architecture !== 'ani' || model.angularCutoff <= model.cutoff,
    'angularCutoff must not exceed cutoff',
  );

export type Architecture = z.output<typeof architectureSchema>;
export type AniSettings = z.output<typeof ani>;
export type SchnetSettings = z.output<typeof schnet>;
export type PeanutSettings = Extract<Architecture, { architecture: `peanut${string}` }>;
