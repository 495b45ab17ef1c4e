// What the main thread and the workers say to each other. It is all plain data.
import type { Totals } from '../calculators/interaction.js';
import type { ModelSet } from '../calculators/registry.js';
import type { Relaxation } from '../dynamics/lbfgs.js';
import type { Mutation } from './alanine.js';
import type { Recipe, WholeOptions } from './cut-frame.js';
import type { Findings } from './frame-checks.js';
import type { FrameRef } from './frames.js';
import type { Sites } from './sites.js';

export interface Optimisation {
  readonly fmax: number;
  readonly maxSteps: number;
  /** Only the ligand and the atoms within this many Å of it move. */
  readonly within?: number;
  /** The start of the path of each file in which a frame's optimisation saves its state. */
  readonly statePrefix: string;
}

export interface Job {
  /** With an optimisation, the last model is the one that optimises, and is not reported. */
  readonly models: ModelSet;
  /** Without one, each frame is evaluated whole and may be a different molecule. */
  readonly recipe?: Recipe;
  /** For frames that are evaluated whole. */
  readonly whole?: WholeOptions;
  /** Whether the groups' own energies are wanted too. */
  readonly totals: boolean;
  readonly optimisation?: Optimisation;
  /** Asks for each site's share of the interaction, and for the ligand's surface. */
  readonly sites?: Sites;
  readonly mutations?: readonly Mutation[];
  readonly skipBadFrames?: boolean;
}

export interface Task {
  /** Workers keep what they have seen under these numbers. */
  readonly jobId: number;
  readonly modelsId: number;
  readonly models: ModelSet;
  /** The rest of the job, serialised into shared memory so that a task does not copy the topology. */
  readonly settings: Uint8Array;
  readonly frames: readonly FrameRef[];
}

export interface ModelResult {
  /** The interaction energy of the groups, or else the energy of the frame. */
  readonly energy: number;
  readonly totals?: Totals;
  /** The standard deviation of `energy` over the members of an ensemble. */
  readonly spread?: number;
  readonly unfamiliar: boolean;
}

export interface FrameResult {
  /** Of the frame as it is stored. */
  readonly checksum: string;
  readonly timePs?: number;
  readonly energies: readonly ModelResult[];
  /** The ligand's surface, in Å². */
  readonly area?: number;
  /** For each mutation, each model's interaction energy. */
  readonly mutants: readonly (readonly number[])[];
  /** The journal keeps it without the system. */
  readonly relaxation?: Omit<Relaxation, 'system' | 'forces'> & Partial<Pick<Relaxation, 'system'>>;
  readonly findings: Findings;
}

export interface FrameFailure extends Pick<FrameResult, 'checksum'> {
  readonly failure: string;
}

/** The results of consecutive frames. Journals store this as JSON, so fields may only be added. */
export interface Block {
  readonly outcomes: readonly (FrameResult | FrameFailure)[];
  /** For each model and site, the sum over the frames in SHARE_UNIT. */
  readonly shares?: readonly (readonly number[])[];
}

/** Shares are whole multiples of this many eV, so that their sums are the same in any order. */
export const SHARE_UNIT = 2 ** -32;

/** The frames up to the first that ends the job. An error loses its class between threads, so it travels as data. */
export interface TaskResult extends Block {
  readonly failure?: { readonly message: string; readonly userMistake: boolean };
}

export function addShares(sums: Block['shares'], more: Block['shares'], sign = 1): Block['shares'] {
  return more?.map((model, m) => model.map((share, site) => (sums?.[m][site] ?? 0) + sign * share)) ?? sums;
}

export function joinBlocks(blocks: readonly Block[]): Block {
  return {
    outcomes: blocks.flatMap(({ outcomes }) => outcomes),
    shares: blocks.reduce<Block['shares']>((sums, { shares }) => addShares(sums, shares), undefined),
  };
}
