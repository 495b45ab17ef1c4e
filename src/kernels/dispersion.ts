// Drives assembly/d3.ts. A sum runs from each of its centres over a set of other atoms, which may include them.
// Sums over the same others go together, to share their cell lists.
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

export interface Sum {
  readonly centres: AtomIndices;
  readonly cutoff: number;
}

export interface CoordinationSum extends Sum {
  /** Leaves out the atoms within this distance. */
  readonly inner?: number;
  /** How many atoms each of the others stands for. */
  readonly weight?: number;
}

/** Reference weights are REFERENCES for each atom of the system. C6 is bilinear in those of the centre and the other. */
export interface PairSum extends Sum {
  readonly centreWeights: Float64Array;
  readonly otherWeights: Float64Array;
  /** The slope of the centres' weights with their coordination numbers. Asks for gradients. */
  readonly centreSlopes?: Float64Array;
  /** With the same atoms on both sides: count each pair once, for one of its atoms. */
  readonly once?: boolean;
  /** Gets the energy of each centre's pairs. */
  readonly byCentre: Float64Array;
  /** Gets the energy of the same pairs by their other atom. */
  readonly byOther?: Float64Array;
}

/** The size of a cell in shortest cutoffs, and at most in Å. Smaller cells trim more pairs, but cut the rest into shorter runs. */
const CUTOFFS_PER_CELL = 1.3;

const LARGEST_CELL = 12;

type Grid32 = KernelGrid<Float32Array>;

function setWeightColumns({ atoms, columns, pitch }: Grid32, weights: Float64Array, references: number): void {
  for (let b = 0; b < references; b++) {
    for (let slot = 0; slot < atoms.length; slot++)
      columns[(4 + b) * pitch + slot] = weights[REFERENCES * atoms[slot] + b];
  }
}

function byElement(numbers: Uint8Array, atoms: AtomIndices): Map<number, AtomIndices> {
  const [counts, sorted] = [new Int32Array(256), new Int32Array(atoms.length)];
  for (let i = 0; i < atoms.length; i++) counts[numbers[atoms[i]]]++;
  const groups = new Map<number, AtomIndices>();
  for (let element = 0, start = 0; start < atoms.length; element++) {
    const count = counts[element];
    if (count > 0) groups.set(element, sorted.subarray(start, start + count));
    counts[element] = start;
    start += count;
  }
  for (let i = 0; i < atoms.length; i++) sorted[counts[numbers[atoms[i]]]++] = atoms[i];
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

  addCoordination(
    system: System,
    others: AtomIndices,
    sums: readonly CoordinationSum[],
    coordination: Float64Array,
  ): void {
    const { numbers, positions } = system;
    this.scratch.scope(() => {
      const { address, origin } = this.radiusGrid(system, others, sums, 1);
      for (const { centres, cutoff, inner = 0, weight = 1 } of sums) {
        const records = this.scratch.float64(4 * centres.length);
        for (let i = 0; i < centres.length; i++) {
          for (let k = 0; k < 3; k++) records[4 * i + k] = positions[3 * centres[i] + k] - origin[k];
          records[4 * i + 3] = this.radii[numbers[centres[i]]];
        }
        this.kernels.coordination(address, records.byteOffset, centres.length, inner, cutoff);
        for (let i = 0; i < centres.length; i++) coordination[centres[i]] += weight * records[4 * i + 3];
      }
    });
  }

  /** The forces that act through coordination numbers, given `slopes`, dE/dCN of each atom. */
  addCoordinationForces(
    system: System,
    others: AtomIndices,
    sum: Sum,
    slopes: Float64Array,
    forces: Float64Array,
  ): void {
    const { numbers, positions } = system;
    this.scratch.scope(() => {
      const { address, origin, atoms, columns, pitch } = this.radiusGrid(system, others, [sum], 2);
      for (let slot = 0; slot < atoms.length; slot++) columns[4 * pitch + slot] = slopes[atoms[slot]];
      const out = this.scratch.float64(3);
      for (const atom of sum.centres) {
        const [x, y, z] = origin.map((start, k) => positions[3 * atom + k] - start);
        this.kernels.coordinationGradient(
          address,
          x,
          y,
          z,
          sum.cutoff,
          this.radii[numbers[atom]],
          slopes[atom],
          out.fill(0).byteOffset,
        );
        for (let k = 0; k < 3; k++) forces[3 * atom + k] += out[k];
      }
    });
  }

  /** `gradients` gets four numbers an atom: the force at fixed C6, and dE/dCN. */
  addPairEnergies(system: System, others: AtomIndices, sums: readonly PairSum[], gradients?: Float64Array): void {
    const centreGroups = sums.map(({ centres }) => byElement(system.numbers, centres));
    for (const [element, ofElement] of byElement(system.numbers, others)) {
      this.scratch.scope(() => {
        // The kernel reads two columns of weights or all five; those that an element lacks are zeros.
        const references = this.terms(element, element).references > 2 ? REFERENCES : 2;
        const grid = this.grid(system.positions, ofElement, sums, 1 + references);
        const table = this.scratch.float32(6 + 2 * REFERENCES).fill(0);
        new Int32Array(table.buffer, table.byteOffset, 6)[5] = references;
        sums.forEach((sum, s) => {
          if (sum.otherWeights !== sums[s - 1]?.otherWeights) setWeightColumns(grid, sum.otherWeights, references);
          const collected = grid.columns.subarray(3 * grid.pitch, 4 * grid.pitch);
          this.kernels.clear(collected.byteOffset, 4 * grid.atoms.length);
          for (const [centreElement, centres] of centreGroups[s]) {
            if (sum.once && centreElement < element) continue;
            const terms = this.terms(centreElement, element);
            table.set([terms.s6, terms.s8, terms.damp6, terms.damp8, Number(terms.zeroDamping)]);
            const own = sum.once && centreElement === element ? grid.atoms : centres;
            this.sumPairs(system.positions, own, grid, sum, terms, table);
            if (gradients) this.sumGradients(system.positions, own, grid, sum, terms, table, gradients);
          }
          for (let slot = 0; sum.byOther && slot < grid.atoms.length; slot++)
            sum.byOther[grid.atoms[slot]] += collected[slot];
        });
      });
    }
  }

  /** Centres that are the grid's own list of atoms each take only the atoms after them. */
  private sumPairs(
    positions: Float64Array,
    centres: AtomIndices,
    grid: Grid32,
    sum: PairSum,
    terms: PairTerms,
    table: Float32Array,
  ): void {
    const { address, origin } = grid;
    const pairs = table.byteOffset;
    for (let i = 0; i < centres.length; i++) {
      const atom = centres[i];
      const x = positions[3 * atom] - origin[0];
      const y = positions[3 * atom + 1] - origin[1];
      const z = positions[3 * atom + 2] - origin[2];
      contract(sum.centreWeights, atom, terms, table, 6);
      sum.byCentre[atom] += this.kernels.dispersion(
        address,
        x,
        y,
        z,
        sum.cutoff,
        pairs,
        centres === grid.atoms ? i + 1 : 0,
      );
    }
  }

  private sumGradients(
    positions: Float64Array,
    centres: AtomIndices,
    grid: Grid32,
    sum: PairSum,
    terms: PairTerms,
    table: Float32Array,
    gradients: Float64Array,
  ): void {
    if (!sum.centreSlopes) return;
    const out = this.scratch.float64(4);
    for (const atom of centres) {
      const [x, y, z] = grid.origin.map((start, k) => positions[3 * atom + k] - start);
      contract(sum.centreWeights, atom, terms, table, 6);
      contract(sum.centreSlopes, atom, terms, table, 6 + REFERENCES);
      this.kernels.dispersionGradient(grid.address, x, y, z, sum.cutoff, table.byteOffset, out.fill(0).byteOffset);
      for (let k = 0; k < 4; k++) gradients[4 * atom + k] += out[k];
    }
  }

  private grid(positions: Float64Array, atoms: AtomIndices, sums: readonly Sum[], extraColumns: number): Grid32 {
    const cellSize = Math.min(LARGEST_CELL, ...sums.map(({ cutoff }) => cutoff * CUTOFFS_PER_CELL));
    const grid = loadGrid(this.scratch, positions, atoms, cellSize, (pitch) =>
      this.scratch.float32((3 + extraColumns) * pitch),
    );
    const { columns, pitch } = grid;
    // The spare entries are atoms so far out that no cutoff takes them in.
    for (let column = 0; column < 3 + extraColumns; column++) {
      for (let slot = atoms.length; slot < pitch; slot++) columns[column * pitch + slot] = column === 0 ? 1e15 : 0;
    }
    return grid;
  }

  private radiusGrid(
    { numbers, positions }: System,
    others: AtomIndices,
    sums: readonly Sum[],
    extraColumns: number,
  ): Grid32 {
    const grid = this.grid(positions, others, sums, extraColumns);
    const { atoms, columns, pitch } = grid;
    for (let slot = 0; slot < atoms.length; slot++) columns[3 * pitch + slot] = this.radii[numbers[atoms[slot]]];
    return grid;
  }
}
