// What the main thread and the workers say to each other. It is all plain data.
import type { Totals } from '../calculators/interaction.js';
import type { ModelSet } from '../calculators/registry.js';
import type { Relaxation } from '../dynamics/lbfgs.js';
import type { FrameRef, Template } from './frames.js';
import type { GroupPair } from './groups.js';

/** The interaction of two groups, in frames that all have the same atoms. */
export interface GroupedWork extends GroupPair {
  readonly template: Template;
  /** The atomic numbers of all atoms of a frame. */
  readonly numbers: Uint8Array;
  readonly totals: boolean;
}

export interface Optimisation {
  readonly fmax: number;
  readonly maxSteps: number;
}

export interface Job {
  /** With an optimisation, the last model is the one that optimises, and is not reported. */
  readonly models: ModelSet;
  /** Without groups, each frame is evaluated whole and may be a different molecule. */
  readonly grouped?: GroupedWork;
  readonly optimisation?: Optimisation;
}

export interface Task {
  /** Workers keep the calculators of the job that they last saw. */
  readonly jobId: number;
  readonly job: Job;
  readonly frames: readonly FrameRef[];
}

export interface FrameResult {
  readonly name: string;
  readonly timePs?: number;
  /** For each model, the interaction energy of the groups, or else the energy of the frame. */
  readonly energies: readonly { readonly energy: number; readonly totals?: Totals }[];
  readonly relaxation?: Relaxation;
}

/** The frames up to the first that failed. An error loses its class between threads, so it travels as data. */
export interface TaskResult {
  readonly results: readonly FrameResult[];
  readonly failure?: { readonly message: string; readonly userMistake: boolean };
}
