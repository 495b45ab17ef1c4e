import { InputError } from './errors.js';
import type { Cell, System } from './system.js';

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
  const owners = Array.from(numbers, (_, atom) => atom);
  if (!cell) return { numbers, positions, owners: Int32Array.from(owners) };

  const rows = reciprocalRows(cell);
  const margins = rows.map((row) => range * Math.hypot(...row));
  const coordinates: number[] = [];
  const place = (a: number, b: number, c: number): void => {
    for (let k = 0; k < 3; k++) coordinates.push(a * cell[k] + b * cell[3 + k] + c * cell[6 + k]);
  };
  const fractions = owners.map((atom) =>
    rows.map(([x, y, z]) => {
      const fraction = x * positions[3 * atom] + y * positions[3 * atom + 1] + z * positions[3 * atom + 2];
      return fraction - Math.floor(fraction);
    }),
  );
  for (const [a, b, c] of fractions) place(a, b, c);
  fractions.forEach(([a, b, c], atom) => {
    for (let i = Math.ceil(-margins[0] - a); a + i <= 1 + margins[0]; i++) {
      for (let j = Math.ceil(-margins[1] - b); b + j <= 1 + margins[1]; j++) {
        for (let k = Math.ceil(-margins[2] - c); c + k <= 1 + margins[2]; k++) {
          if (i === 0 && j === 0 && k === 0) continue;
          place(a + i, b + j, c + k);
          owners.push(atom);
        }
      }
    }
  });
  return {
    numbers: Uint8Array.from(owners, (atom) => numbers[atom]),
    positions: Float64Array.from(coordinates),
    owners: Int32Array.from(owners),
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
