// What the main thread and the workers say to each other. It is all plain data.
import type { Totals } from '../calculators/interaction.js';
import type { ModelSet } from '../calculators/registry.js';
import type { Relaxation } from '../dynamics/lbfgs.js';
import type { Mutation } from './alanine.js';
import type { Recipe } from './cut-frame.js';
import type { Findings } from './frame-checks.js';
import type { FrameRef } from './frames.js';
import type { Sites } from './sites.js';
import type { ElementOverrides } from './topology.js';

export interface Optimisation {
  readonly fmax: number;
  readonly maxSteps: number;
  /** Only the ligand and the atoms within this many Å of it move. */
  readonly within?: number;
}

export interface Job {
  /** With an optimisation, the last model is the one that optimises, and is not reported. */
  readonly models: ModelSet;
  /** Without one, each frame is evaluated whole and may be a different molecule. */
  readonly recipe?: Recipe;
  /** For frames that are evaluated whole. */
  readonly elements?: ElementOverrides;
  /** Whether the groups' own energies are wanted too. */
  readonly totals: boolean;
  readonly optimisation?: Optimisation;
  /** Asks for each site's share of the interaction, and for the ligand's surface. */
  readonly sites?: Sites;
  readonly mutations?: readonly Mutation[];
}

export interface Task {
  /** Workers keep the job that they last saw, with its calculators. */
  readonly jobId: number;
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
  /** `energy` by site. */
  readonly shares?: Float64Array;
}

export interface FrameResult {
  readonly name: string;
  readonly timePs?: number;
  readonly energies: readonly ModelResult[];
  /** The ligand's surface, in Å². */
  readonly area?: number;
  /** For each mutation, each model's interaction energy. */
  readonly mutants: readonly (readonly number[])[];
  readonly relaxation?: Relaxation;
  readonly findings: Findings;
}

/** The frames up to the first that failed. An error loses its class between threads, so it travels as data. */
export interface TaskResult {
  readonly results: readonly FrameResult[];
  readonly failure?: { readonly message: string; readonly userMistake: boolean };
}
