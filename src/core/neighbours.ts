import type { AtomIndices } from './system.js';

/** Cells are this many times shorter along x, where a row of them is one run of memory and costs nothing extra. */
export const X_DIVISIONS = 4;

/** A cell list: atoms sorted by cell, with x running fastest. */
export interface Grid {
  readonly origin: readonly [number, number, number];
  /** The edge of a cell along y and z. */
  readonly cellSize: number;
  readonly shape: readonly [number, number, number];
  /** Cell c holds `atoms[starts[c]]` up to `atoms[starts[c + 1]]`. */
  readonly starts: Int32Array;
  readonly atoms: AtomIndices;
}

/** The lowest x, y and z of the atoms, then the highest. */
export function bounds(positions: Float64Array, atoms: AtomIndices): Float64Array {
  const box = new Float64Array(6).fill(Infinity, 0, 3).fill(-Infinity, 3);
  for (let i = 0; i < atoms.length; i++) {
    for (let k = 0; k < 3; k++) {
      const value = positions[3 * atoms[i] + k];
      if (value < box[k]) box[k] = value;
      if (value > box[3 + k]) box[3 + k] = value;
    }
  }
  return atoms.length > 0 ? box : box.fill(0);
}

/** Sorts atoms into cells of about `size` Å. Far-flung atoms get larger cells, so memory follows the atom count. */
export function buildGrid(positions: Float64Array, atoms: AtomIndices, size: number): Grid {
  const [x0, y0, z0, x1, y1, z1] = bounds(positions, atoms);
  let cellSize = size;
  let nx: number, ny: number, nz: number;
  for (; ; cellSize *= 1.5) {
    nx = Math.floor((x1 - x0) * (X_DIVISIONS / cellSize)) + 1;
    ny = Math.floor((y1 - y0) * (1 / cellSize)) + 1;
    nz = Math.floor((z1 - z0) * (1 / cellSize)) + 1;
    if (!(nx * ny * nz > 16 * atoms.length + 64)) break;
  }
  const [perX, perY] = [X_DIVISIONS / cellSize, 1 / cellSize];
  const starts = new Int32Array(nx * ny * nz + 1);
  const cells = new Int32Array(atoms.length);
  for (let i = 0; i < atoms.length; i++) {
    const at = 3 * atoms[i];
    const row = (((positions[at + 2] - z0) * perY) | 0) * ny + (((positions[at + 1] - y0) * perY) | 0);
    cells[i] = row * nx + (((positions[at] - x0) * perX) | 0);
    starts[cells[i]]++;
  }
  for (let c = 1; c < starts.length; c++) starts[c] += starts[c - 1];
  const sorted = new Int32Array(atoms.length);
  for (let i = atoms.length - 1; i >= 0; i--) sorted[--starts[cells[i]]] = atoms[i];
  return { origin: [x0, y0, z0], cellSize, shape: [nx, ny, nz], starts, atoms: sorted };
}

const NO_SHIFT = new Float64Array(3);

/** The first atom of the grid within `radius` of `centre` + `shift` that `accept` takes, or -1. `centre` itself counts. */
export function findNeighbour(
  grid: Grid,
  positions: Float64Array,
  centre: number,
  radius: number,
  accept?: (atom: number) => boolean,
  shift: Float64Array = NO_SHIFT,
): number {
  const { origin, shape, starts, atoms, cellSize } = grid;
  const px = positions[3 * centre] + shift[0];
  const py = positions[3 * centre + 1] + shift[1];
  const pz = positions[3 * centre + 2] + shift[2];
  const x = px - origin[0];
  const y = py - origin[1];
  const z = pz - origin[2];
  const firstX = Math.max(0, Math.floor(((x - radius) * X_DIVISIONS) / cellSize));
  const lastX = Math.min(shape[0] - 1, Math.floor(((x + radius) * X_DIVISIONS) / cellSize));
  if (firstX > lastX) return -1;
  const lastY = Math.min(shape[1] - 1, Math.floor((y + radius) / cellSize));
  const lastZ = Math.min(shape[2] - 1, Math.floor((z + radius) / cellSize));
  for (let k = Math.max(0, Math.floor((z - radius) / cellSize)); k <= lastZ; k++) {
    for (let j = Math.max(0, Math.floor((y - radius) / cellSize)); j <= lastY; j++) {
      const row = (k * shape[1] + j) * shape[0];
      for (let slot = starts[row + firstX], end = starts[row + lastX + 1]; slot < end; slot++) {
        const atom = atoms[slot];
        const dx = positions[3 * atom] - px;
        const dy = positions[3 * atom + 1] - py;
        const dz = positions[3 * atom + 2] - pz;
        if (dx * dx + dy * dy + dz * dz <= radius * radius && (!accept || accept(atom))) return atom;
      }
    }
  }
  return -1;
}

/** The other atoms of the grid within `radius` of `centre`. */
export function neighboursOf(grid: Grid, positions: Float64Array, centre: number, radius: number): number[] {
  const found: number[] = [];
  findNeighbour(grid, positions, centre, radius, (atom) => {
    if (atom !== centre) found.push(atom);
    return false;
  });
  return found;
}

/** A quick superset of `atomsWithin`: the atoms of `group` within `radius` of the box around `other`. */
export function atomsNearBox(
  positions: Float64Array,
  group: AtomIndices,
  other: AtomIndices,
  radius: number,
): AtomIndices {
  const box = bounds(positions, other);
  const near = new Int32Array(other.length > 0 ? group.length : 0);
  let count = 0;
  for (let i = 0; i < near.length; i++) {
    let squared = 0;
    for (let k = 0; k < 3; k++) {
      const value = positions[3 * group[i] + k];
      // |v - low| + |v - high| - (high - low) is twice the distance to the interval, with no branch.
      const gap = Math.abs(value - box[k]) + Math.abs(value - box[3 + k]) - (box[3 + k] - box[k]);
      squared += gap * gap;
    }
    if (squared <= 4 * radius * radius + 1e-9) near[count++] = group[i];
  }
  return near.subarray(0, count);
}

/** Atoms of `group` within `radius` Å of any atom of `other`, in the order of `group`. */
export function atomsWithin(
  positions: Float64Array,
  group: AtomIndices,
  other: AtomIndices,
  radius: number,
): AtomIndices {
  const candidates = atomsNearBox(positions, group, other, radius);
  const grid = buildGrid(positions, atomsNearBox(positions, other, candidates, radius), radius);
  return candidates.filter((atom) => findNeighbour(grid, positions, atom, radius) >= 0);
}

/** Two of `atoms` that are within `radius` of each other, if there are any. */
export function findClosePair(
  positions: Float64Array,
  atoms: AtomIndices,
  radius: number,
): [number, number] | undefined {
  const grid = buildGrid(positions, atoms, Math.max(radius, 2));
  for (const atom of atoms) {
    const other = findNeighbour(grid, positions, atom, radius, (candidate) => candidate !== atom);
    if (other >= 0) return [atom, other];
  }
  return undefined;
}
