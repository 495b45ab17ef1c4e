import type { AtomIndices, System } from './system.js';

/** The atomic energies of the atoms at the interface of two groups. A is the first `sizeA` atoms, and B the rest. */
export interface InterfaceLabels {
  readonly sizeA: number;
  /** In ascending order. */
  readonly centres: AtomIndices;
  /** Each centre's energy in the complex. */
  readonly together: Float64Array;
  /** Its energy in its own group alone. */
  readonly apart: Float64Array;
}

/** A structure with what is known of it, in eV and Å: one item of a data set. */
export interface Example {
  readonly system: System;
  readonly energy?: number;
  readonly forces?: Float64Array;
  readonly atomicEnergies?: Float64Array;
  /** An example with these has no other labels. */
  readonly interface?: InterfaceLabels;
}

/** How a data set names its labels, where that is not as usual for its format. */
export interface LabelNames {
  readonly energyKey?: string;
  readonly forcesKey?: string;
}
