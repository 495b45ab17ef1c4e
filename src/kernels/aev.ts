import { InputError } from '../core/errors.js';
import { atomRange } from '../core/system.js';
import { loadGrid } from './grid.js';
import type { Scratch } from './scratch.js';
import { allocate, storeFloats, type Address, type KernelSpace } from './wasm.js';

/** The constants of ANI's descriptor. NeuroChem's names are in the comments. */
export interface AevConstants {
  /** Atyp, as atomic numbers. */
  readonly elements: readonly number[];
  /** Rcr */
  readonly radialCutoff: number;
  /** Rca */
  readonly angularCutoff: number;
  /** EtaR */
  readonly radialEta: number;
  /** EtaA */
  readonly angularEta: number;
  readonly zeta: number;
  /** ShfR */
  readonly radialShifts: readonly number[];
  /** ShfA */
  readonly distanceShifts: readonly number[];
  /** ShfZ */
  readonly angleShifts: readonly number[];
}

/** The size of each table in the kernel's work space, in shifts. */
const MOST_DISTANCE_SHIFTS = 64;

export function aevLength({ elements, radialShifts, distanceShifts, angleShifts }: AevConstants): number {
  const pairs = (elements.length * (elements.length + 1)) / 2;
  return elements.length * radialShifts.length + pairs * distanceShifts.length * angleShifts.length;
}

/** Writes the constants as the class Aev of assembly/aev.ts. */
export function storeAev(space: KernelSpace, aev: AevConstants): Address {
  const shifts = [aev.radialShifts, aev.distanceShifts, aev.angleShifts];
  if (
    shifts.some(({ length }) => length % 4 !== 0) ||
    aev.distanceShifts.length > MOST_DISTANCE_SHIFTS ||
    aev.angularCutoff > aev.radialCutoff
  ) {
    throw new InputError(
      `This descriptor is not supported. ShfR, ShfA and ShfZ must each have a multiple of four values, ShfA at most ${MOST_DISTANCE_SHIFTS}, and Rca must not exceed Rcr.`,
    );
  }
  const trigonometry: number[] = [];
  for (let first = 0; first < aev.angleShifts.length; first += 4) {
    const quad = aev.angleShifts.slice(first, first + 4);
    trigonometry.push(...quad.map(Math.cos), ...quad.map(Math.sin));
  }
  const tables = [aev.radialShifts, aev.distanceShifts, trigonometry].map((values) => storeFloats(space, values));
  const address = allocate(space, 56);
  const { buffer } = space.memory;
  new Float64Array(buffer, address).set([aev.radialCutoff, aev.angularCutoff]);
  new Float32Array(buffer, address + 16).set([aev.radialEta, aev.angularEta, aev.zeta]);
  new Uint32Array(buffer, address + 28).set([
    aev.elements.length,
    ...shifts.map(({ length }) => length / 4),
    ...tables,
  ]);
  return address;
}

/** A system as the descriptor kernels read it. */
export interface AevGrid {
  readonly address: Address;
  /** The slot of each atom. */
  readonly slots: Int32Array;
}

/** The first `sizeA` atoms are one group, and the rest another. */
export function loadAevGrid(
  scratch: Scratch,
  positions: Float64Array,
  species: Uint8Array,
  sizeA: number,
  cutoff: number,
): AevGrid {
  const members = atomRange(0, species.length);
  const { address, atoms, columns, pitch } = loadGrid(scratch, positions, members, cutoff / 1.5, (rows) =>
    scratch.float64(4 * rows),
  );
  const speciesColumn = new Int32Array(columns.buffer, columns.byteOffset + 24 * pitch, 2 * pitch);
  const slots = new Int32Array(atoms.length);
  for (let slot = 0; slot < atoms.length; slot++) {
    speciesColumn[2 * slot] = species[atoms[slot]];
    speciesColumn[2 * slot + 1] = atoms[slot] < sizeA ? 0 : 1;
    slots[atoms[slot]] = slot;
  }
  return { address, slots };
}

/** Forces that the kernels wrote by slot, times `factor`. */
export function inAtomOrder(forces: Float64Array, { slots }: AevGrid, factor = 1): Float64Array {
  return forces.map((_, i) => factor * forces[3 * slots[Math.floor(i / 3)] + (i % 3)]);
}

/** The work space that the descriptor kernels need for grids of up to `atomCount` atoms. */
export function aevWorkSpace(scratch: Scratch, atomCount: number): Address {
  return scratch.bytes(8 * MOST_DISTANCE_SHIFTS + 64 * (atomCount + 1));
}
