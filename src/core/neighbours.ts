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
  const box = new Float64Array(6);
  for (let k = 0; k < 3 && atoms.length > 0; k++) {
    let low = Infinity;
    let high = -Infinity;
    for (let i = 0; i < atoms.length; i++) {
      const value = positions[3 * atoms[i] + k];
      if (value < low) low = value;
      if (value > high) high = value;
    }
    box[k] = low;
    box[3 + k] = high;
  }
  return box;
}

/** How many cells a coordinate from the origin is. */
const cellOf = (offset: number, perCell: number): number => (offset * perCell) | 0;

function sortIntoCells(
  positions: Float64Array,
  atoms: AtomIndices,
  box: Float64Array,
  cellSize: number,
  nx: number,
  ny: number,
  starts: Int32Array,
): AtomIndices {
  const perX = X_DIVISIONS / cellSize;
  const perY = 1 / cellSize;
  const both = new Int32Array(2 * atoms.length);
  for (let i = 0; i < atoms.length; i++) {
    const at = 3 * atoms[i];
    const row = Math.imul(cellOf(positions[at + 2] - box[2], perY), ny) + cellOf(positions[at + 1] - box[1], perY);
    starts[(both[atoms.length + i] = Math.imul(row, nx) + cellOf(positions[at] - box[0], perX))]++;
  }
  for (let c = 0, sum = 0; c < starts.length; c++) starts[c] = sum = (sum + starts[c]) | 0;
  for (let i = atoms.length - 1; i >= 0; i--) both[--starts[both[atoms.length + i]]] = atoms[i];
  return both.subarray(0, atoms.length);
}

/** Sorts atoms into cells of about `size` Å. Far-flung atoms get larger cells, so memory follows the atom count. */
export function buildGrid(positions: Float64Array, atoms: AtomIndices, size: number): Grid {
  const box = bounds(positions, atoms);
  const [x0, y0, z0, x1, y1, z1] = box;
  let cellSize = size;
  let nx: number, ny: number, nz: number;
  for (; ; cellSize *= 1.25) {
    nx = Math.floor((x1 - x0) * (X_DIVISIONS / cellSize)) + 1;
    ny = Math.floor((y1 - y0) * (1 / cellSize)) + 1;
    nz = Math.floor((z1 - z0) * (1 / cellSize)) + 1;
    if (!(nx * ny * nz > 4 * atoms.length + 64)) break;
  }
  const starts = new Int32Array(nx * ny * nz + 1);
  return {
    origin: [x0, y0, z0],
    cellSize,
    shape: [nx, ny, nz],
    starts,
    atoms: sortIntoCells(positions, atoms, box, cellSize, nx, ny, starts),
  };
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

/** Twice the distance from a value to an interval, with no branch. */
const twiceGap = (value: number, low: number, high: number): number =>
  Math.abs(value - low) + Math.abs(value - high) - (high - low);

/** A quick superset of `atomsWithin`: the atoms of `group` within `radius` of the box around `other`. */
export function atomsNearBox(
  positions: Float64Array,
  group: AtomIndices,
  other: AtomIndices,
  radius: number,
): AtomIndices {
  const box = bounds(positions, other);
  const near = new Int32Array(other.length > 0 ? group.length : 0);
  const [x0, y0, z0, x1, y1, z1] = [box[0], box[1], box[2], box[3], box[4], box[5]];
  const limit = 4 * radius * radius + 1e-9;
  let count = 0;
  for (let i = 0; i < near.length; i++) {
    const at = 3 * group[i];
    const x = twiceGap(positions[at], x0, x1);
    const y = twiceGap(positions[at + 1], y0, y1);
    const z = twiceGap(positions[at + 2], z0, z1);
    if (x * x + y * y + z * z <= limit) near[count++] = group[i];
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
  let count = 0;
  for (let i = 0; i < candidates.length; i++) {
    if (findNeighbour(grid, positions, candidates[i], radius) >= 0) candidates[count++] = candidates[i];
  }
  return candidates.subarray(0, count);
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
