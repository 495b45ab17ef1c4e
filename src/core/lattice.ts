import { reciprocalRows, type Vector } from './cell.js';
import type { Cell } from './system.js';

const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** The same lattice with short, nearly perpendicular vectors, so that the nearest image is in a neighbouring cell. */
function reduce(cell: Cell): Vector[] {
  const vectors = [0, 3, 6].map((at): Vector => [cell[at], cell[at + 1], cell[at + 2]]);
  for (let changed = true; changed;) {
    changed = false;
    for (const vector of vectors) {
      for (const other of vectors) {
        const overlap = dot(vector, other) / dot(other, other);
        // A GROMACS dodecahedron sits right at one half, and needs no change.
        if (vector === other || !(Math.abs(overlap) > 0.501)) continue;
        for (let k = 0; k < 3; k++) vector[k] -= Math.round(overlap) * other[k];
        changed = true;
      }
    }
  }
  return vectors;
}

/** The translations of a periodic box of any shape. */
export class Lattice {
  /** The 26 translations to the neighbouring cells, as x, y and z in turn. */
  readonly steps: Float64Array;
  /** The distance from a point to its nearest image. */
  readonly shortest: number;
  private readonly vectors: Cell;
  private readonly reciprocal: Float64Array;

  constructor(cell: Cell) {
    const [a, b, c] = reduce(cell);
    this.vectors = Float64Array.of(...a, ...b, ...c);
    this.reciprocal = Float64Array.from(reciprocalRows(this.vectors).flat());
    const signs = [0, -1, 1];
    const steps = signs
      .flatMap((i) => signs.flatMap((j) => signs.map((k) => a.map((_, x) => i * a[x] + j * b[x] + k * c[x]))))
      .slice(1);
    this.steps = Float64Array.from(steps.flat());
    this.shortest = Math.min(...steps.map((step) => Math.hypot(...step)));
  }

  /** Writes into `shift` the translation that makes the vector (x, y, z) shortest. Returns its squared length then. */
  shorten(x: number, y: number, z: number, shift: Float64Array): number {
    const { vectors: v, reciprocal: r, steps } = this;
    // Inside this sphere no other image can be nearer.
    const safe = (this.shortest * this.shortest) / 4;
    let best = x * x + y * y + z * z;
    shift[0] = shift[1] = shift[2] = 0;
    if (best <= safe) return best;
    const i = Math.round(r[0] * x + r[1] * y + r[2] * z);
    const j = Math.round(r[3] * x + r[4] * y + r[5] * z);
    const k = Math.round(r[6] * x + r[7] * y + r[8] * z);
    const dx = x - (i * v[0] + j * v[3] + k * v[6]);
    const dy = y - (i * v[1] + j * v[4] + k * v[7]);
    const dz = z - (i * v[2] + j * v[5] + k * v[8]);
    best = dx * dx + dy * dy + dz * dz;
    let chosen = -1;
    for (let at = 0; at < steps.length && best > safe; at += 3) {
      const sx = dx + steps[at];
      const sy = dy + steps[at + 1];
      const sz = dz + steps[at + 2];
      const squared = sx * sx + sy * sy + sz * sz;
      if (squared < best) {
        best = squared;
        chosen = at;
      }
    }
    shift[0] = dx - x + (chosen < 0 ? 0 : steps[chosen]);
    shift[1] = dy - y + (chosen < 0 ? 0 : steps[chosen + 1]);
    shift[2] = dz - z + (chosen < 0 ? 0 : steps[chosen + 2]);
    return best;
  }

  /** `shorten` for the vector from atom `from` to atom `to`. */
  between(positions: Float64Array, from: number, to: number, shift: Float64Array): number {
    const a = 3 * from;
    const b = 3 * to;
    return this.shorten(
      positions[b] - positions[a],
      positions[b + 1] - positions[a + 1],
      positions[b + 2] - positions[a + 2],
      shift,
    );
  }
}
