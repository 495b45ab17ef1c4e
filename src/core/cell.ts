import { InputError } from './errors.js';
import { atomRange, type Cell, type System } from './system.js';

export type Vector = [number, number, number];

function cross(cell: Cell, i: number, j: number): Vector {
  const [ax, ay, az] = cell.subarray(3 * i);
  const [bx, by, bz] = cell.subarray(3 * j);
  return [ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx];
}

export function cellVolume(cell: Cell): number {
  const [x, y, z] = cross(cell, 1, 2);
  return cell[0] * x + cell[1] * y + cell[2] * z;
}

/** The cell with these lengths and angles (α, β, γ in degrees), with a along x and b in the xy plane. */
export function cellFromParameters([a, b, c, ...angles]: readonly number[]): Cell {
  const [cosA, cosB, cosC] = angles.map((angle) => (angle === 90 ? 0 : Math.cos((angle * Math.PI) / 180)));
  const sinC = Math.sqrt(1 - cosC * cosC);
  const y = (cosA - cosB * cosC) / sinC;
  return Float64Array.of(a, 0, 0, b * cosC, b * sinC, 0, c * cosB, c * y, c * Math.sqrt(1 - cosB * cosB - y * y));
}

/** The lengths a, b and c, and the angles α, β and γ in degrees. */
export function cellParameters(cell: Cell): number[] {
  const dot = (i: number, j: number): number =>
    [0, 1, 2].reduce((sum, k) => sum + cell[3 * i + k] * cell[3 * j + k], 0);
  const lengths = [0, 1, 2].map((i) => Math.sqrt(dot(i, i)));
  const angle = (i: number, j: number): number => (Math.acos(dot(i, j) / (lengths[i] * lengths[j])) * 180) / Math.PI;
  return [...lengths, angle(1, 2), angle(0, 2), angle(0, 1)];
}

/** Rows that turn a position into fractional coordinates. The length of each is 1 over the cell's height. */
export function reciprocalRows(cell: Cell): Vector[] {
  const volume = cellVolume(cell);
  if (!(Math.abs(volume) > 1e-6)) throw new InputError('The cell has no volume. Give three independent vectors.');
  return [cross(cell, 1, 2), cross(cell, 2, 0), cross(cell, 0, 1)].map(([x, y, z]) => [
    x / volume,
    y / volume,
    z / volume,
  ]);
}

/** A finite cluster that stands in for a system: its own atoms first, then any periodic images of them. */
export interface Cluster extends System {
  /** For each atom of the cluster, the atom of the system that it is or copies. */
  readonly owners: Int32Array;
}

/** The system's atoms, moved into the cell, with every image that can be within `range` of one of them. */
export function withImages(system: System, range: number): Cluster {
  const { numbers, positions, cell } = system;
  if (!cell) return { numbers, positions, owners: atomRange(0, numbers.length) };
  const rows = reciprocalRows(cell);
  const [marginA, marginB, marginC] = rows.map((row) => range * Math.hypot(...row));
  const fraction = (row: Vector, at: number): number => {
    const value = row[0] * positions[at] + row[1] * positions[at + 1] + row[2] * positions[at + 2];
    return value - Math.floor(value);
  };
  const owners = [...numbers.keys()];
  const coordinates = Array.from(positions);
  for (let atom = 0; atom < numbers.length; atom++) {
    const a = fraction(rows[0], 3 * atom);
    const b = fraction(rows[1], 3 * atom);
    const c = fraction(rows[2], 3 * atom);
    for (let i = Math.ceil(-marginA - a); a + i <= 1 + marginA; i++) {
      for (let j = Math.ceil(-marginB - b); b + j <= 1 + marginB; j++) {
        for (let k = Math.ceil(-marginC - c); c + k <= 1 + marginC; k++) {
          const at = 3 * (i === 0 && j === 0 && k === 0 ? atom : owners.push(atom) - 1);
          for (let x = 0; x < 3; x++)
            coordinates[at + x] = (a + i) * cell[x] + (b + j) * cell[3 + x] + (c + k) * cell[6 + x];
        }
      }
    }
  }
  return {
    numbers: new Uint8Array(owners.map((atom) => numbers[atom])),
    positions: new Float64Array(coordinates),
    owners: new Int32Array(owners),
  };
}

/** Adds the forces on a cluster's atoms onto the `count` atoms that own them. */
export function foldForces(forces: Float64Array, owners: Int32Array, count: number): Float64Array {
  const folded = new Float64Array(3 * count);
  for (let i = 0; i < owners.length; i++) {
    for (let k = 0; k < 3; k++) folded[3 * owners[i] + k] += forces[3 * i + k];
  }
  return folded;
}
