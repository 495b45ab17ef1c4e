// Drives assembly/d3.ts. A sum runs from each of `centres` over all of `others`; the two may overlap.
import { atomsNearBox } from '../core/neighbours.js';
import type { AtomIndices, System } from '../core/system.js';
import { loadGrid, type KernelGrid } from './grid.js';
import { Scratch } from './scratch.js';
import { instantiateKernels, type KernelSpace, type WasmKernels } from './wasm.js';

/** The most reference environments that an element has. Arrays of reference weights have this pitch. */
export const REFERENCES = 5;

/** What two elements' atoms have in common. The class Pairs of assembly/d3.ts gives the energy formula. */
export interface PairTerms {
  readonly s6: number;
  /** s8·C8/C6 */
  readonly s8: number;
  readonly damp6: number;
  readonly damp8: number;
  readonly zeroDamping: boolean;
  /** How many references the second element has. */
  readonly references: number;
  /** C6 in eV Å⁶, with a row for each reference of the first element. */
  readonly c6: Float64Array;
}

export interface PairSum {
  readonly centres: AtomIndices;
  readonly others: AtomIndices;
  readonly cutoff: number;
}

/** Reference weights, REFERENCES for each atom of the system. C6 is bilinear in those of the centre and the other. */
export interface PairWeights {
  readonly centres: Float64Array;
  readonly others: Float64Array;
  /** The slope of the centres' weights with their coordination numbers. Asks for gradients. */
  readonly centreSlopes?: Float64Array;
}

/** Cells per cutoff: smaller cells trim more pairs, but cut the rest into shorter runs. */
const CELLS_PER_CUTOFF = 1.5;

function byElement(numbers: Uint8Array, atoms: AtomIndices): Map<number, AtomIndices> {
  const lists: number[][] = [];
  for (let i = 0; i < atoms.length; i++) (lists[numbers[atoms[i]]] ??= []).push(atoms[i]);
  const groups = new Map<number, AtomIndices>();
  lists.forEach((list, element) => groups.set(element, new Int32Array(list)));
  return groups;
}

/** Writes the row vector `weights[atom]·c6` into `table` from `offset` on. */
function contract(
  weights: Float64Array,
  atom: number,
  { c6, references }: PairTerms,
  table: Float32Array,
  offset: number,
): void {
  for (let b = 0; b < references; b++) {
    let sum = 0;
    for (let a = 0, at = b; at < c6.length; a++, at += references) sum += weights[REFERENCES * atom + a] * c6[at];
    table[offset + b] = sum;
  }
}

/** D3's sums over pairs, for one thread. Each adds its results to arrays indexed by the system's atoms. */
export class DispersionSums {
  private readonly kernels: WasmKernels;
  private readonly scratch: Scratch;

  /** `radii` holds each element's covalent radius, by atomic number. */
  constructor(
    space: KernelSpace,
    private readonly radii: Float64Array,
    readonly terms: (centre: number, other: number) => PairTerms,
  ) {
    this.kernels = instantiateKernels(space);
    this.scratch = new Scratch(space);
  }

  addCoordination(system: System, sum: PairSum, coordination: Float64Array): void {
    const { numbers, positions } = system;
    this.scratch.scope(() => {
      const { address, origin } = this.radiusGrid(system, sum);
      const [x, y, z] = origin;
      for (const atom of sum.centres) {
        const at = 3 * atom;
        const radius = this.radii[numbers[atom]];
        // prettier-ignore
        coordination[atom] += this.kernels.coordination(address, positions[at] - x, positions[at + 1] - y, positions[at + 2] - z, sum.cutoff, radius);
      }
    });
  }

  /** The forces that act through coordination numbers, given `slopes`, dE/dCN of each atom. */
  addCoordinationForces(system: System, sum: PairSum, slopes: Float64Array, forces: Float64Array): void {
    const { numbers, positions } = system;
    this.scratch.scope(() => {
      const { address, origin, atoms, columns, pitch } = this.radiusGrid(system, sum);
      for (let slot = 0; slot < atoms.length; slot++) columns[4 * pitch + slot] = slopes[atoms[slot]];
      const [x, y, z] = origin;
      const out = this.scratch.float64(3);
      for (const atom of sum.centres) {
        const at = 3 * atom;
        const radius = this.radii[numbers[atom]];
        // prettier-ignore
        this.kernels.coordinationGradient(address, positions[at] - x, positions[at + 1] - y, positions[at + 2] - z, sum.cutoff, radius, slopes[atom], out.fill(0).byteOffset);
        for (let k = 0; k < 3; k++) forces[at + k] += out[k];
      }
    });
  }

  /** The energy of each centre's pairs. `gradients` gets four numbers an atom: the force at fixed C6, and dE/dCN. */
  addPairEnergies(
    system: System,
    sum: PairSum,
    weights: PairWeights,
    energies: Float64Array,
    gradients?: Float64Array,
  ): void {
    const { kernels, scratch } = this;
    const { numbers, positions } = system;
    const centreGroups = byElement(numbers, sum.centres);
    for (const [element, others] of byElement(numbers, atomsNearBox(positions, sum.others, sum.centres, sum.cutoff))) {
      scratch.scope(() => {
        const { references } = this.terms(element, element);
        const { address, origin, atoms, columns, pitch } = this.grid(positions, others, sum.cutoff, references);
        for (let b = 0; b < references; b++) {
          for (let slot = 0; slot < atoms.length; slot++)
            columns[(3 + b) * pitch + slot] = weights.others[REFERENCES * atoms[slot] + b];
        }
        const table = scratch.float32(6 + 2 * REFERENCES);
        const out = scratch.float64(4);
        for (const [centreElement, centres] of centreGroups) {
          const terms = this.terms(centreElement, element);
          table.set([terms.s6, terms.s8, terms.damp6, terms.damp8, Number(terms.zeroDamping), references]);
          for (const atom of centres) {
            const x = positions[3 * atom] - origin[0];
            const y = positions[3 * atom + 1] - origin[1];
            const z = positions[3 * atom + 2] - origin[2];
            contract(weights.centres, atom, terms, table, 6);
            energies[atom] += kernels.dispersion(address, x, y, z, sum.cutoff, table.byteOffset);
            if (!gradients || !weights.centreSlopes) continue;
            contract(weights.centreSlopes, atom, terms, table, 6 + REFERENCES);
            kernels.dispersionGradient(address, x, y, z, sum.cutoff, table.byteOffset, out.fill(0).byteOffset);
            for (let k = 0; k < 4; k++) gradients[4 * atom + k] += out[k];
          }
        }
      });
    }
  }

  private grid(
    positions: Float64Array,
    atoms: AtomIndices,
    cutoff: number,
    extraColumns: number,
  ): KernelGrid<Float32Array> {
    // The zeros keep stale bytes, which could be slow subnormal numbers, out of the spare lanes.
    return loadGrid(this.scratch, positions, atoms, cutoff / CELLS_PER_CUTOFF, (pitch) =>
      this.scratch.float32((3 + extraColumns) * pitch).fill(0),
    );
  }

  private radiusGrid({ numbers, positions }: System, { centres, others, cutoff }: PairSum): KernelGrid<Float32Array> {
    const grid = this.grid(positions, atomsNearBox(positions, others, centres, cutoff), cutoff, 2);
    const { atoms, columns, pitch } = grid;
    for (let slot = 0; slot < atoms.length; slot++) columns[3 * pitch + slot] = this.radii[numbers[atoms[slot]]];
    return grid;
  }
}
