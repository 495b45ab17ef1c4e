import { buildGrid, X_DIVISIONS, type Grid } from '../core/neighbours.js';
import type { AtomIndices } from '../core/system.js';
import type { Scratch } from './scratch.js';
import type { Address } from './wasm.js';

/** A cell list in kernel memory; assembly/grid.ts reads it. */
export interface KernelGrid<Columns> extends Pick<Grid, 'origin' | 'atoms'> {
  readonly address: Address;
  /** Column c starts at `c * pitch`. The first three hold x, y and z; the rest are the caller's to fill. */
  readonly columns: Columns;
  readonly pitch: number;
}

/** Builds a cell list of `members`, with `allocateColumns(pitch)` as its columns. */
export function loadGrid<Columns extends Float32Array | Float64Array>(
  scratch: Scratch,
  positions: Float64Array,
  members: AtomIndices,
  cellSize: number,
  allocateColumns: (pitch: number) => Columns,
): KernelGrid<Columns> {
  const grid = buildGrid(positions, members, cellSize);
  const { origin, shape, atoms } = grid;
  // Three spare entries let a vector load start at the last atom.
  const pitch = atoms.length + 3;
  const columns = allocateColumns(pitch);
  for (let k = 0; k < 3; k++) {
    const start = origin[k];
    for (let slot = 0; slot < atoms.length; slot++) columns[k * pitch + slot] = positions[3 * atoms[slot] + k] - start;
  }
  const starts = scratch.int32(grid.starts.length);
  starts.set(grid.starts);
  const runs = scratch.bytes(8 * (shape[1] * shape[2] + 1));
  const header = scratch.int32(12);
  new Float64Array(header.buffer, header.byteOffset, 2).set([grid.cellSize, X_DIVISIONS / grid.cellSize]);
  header.set([...shape, starts.byteOffset, runs, columns.byteOffset, pitch * columns.BYTES_PER_ELEMENT], 4);
  return { address: header.byteOffset, origin, atoms, columns, pitch };
}
