import { atomicNumber } from '../core/elements.js';
import { buildGrid, neighboursOf } from '../core/neighbours.js';
import type { AtomIndices, System } from '../core/system.js';

const PROBE = 1.4;
/** Bondi, J. Phys. Chem. 68 (1964) 441; other elements get 2 Å. */
const RADII = new Map(
  Object.entries({ H: 1.2, C: 1.7, N: 1.55, O: 1.52, F: 1.47, P: 1.8, S: 1.8, Cl: 1.75, Br: 1.85, I: 1.98 }).map(
    ([symbol, radius]) => [atomicNumber(symbol), radius],
  ),
);
const POINT_COUNT = 96;

/** Points spread evenly over the unit sphere, on a golden spiral. */
const POINTS = Float64Array.from({ length: 3 * POINT_COUNT }, (_, i) => {
  const point = Math.floor(i / 3);
  const z = 1 - (2 * point + 1) / POINT_COUNT;
  const turn = point * Math.PI * (3 - Math.sqrt(5));
  return i % 3 === 2 ? z : Math.sqrt(1 - z * z) * (i % 3 === 0 ? Math.cos(turn) : Math.sin(turn));
});

/** The solvent-accessible surface of `atoms` on their own, in Å² (Shrake and Rupley, J. Mol. Biol. 79 (1973) 351). */
export function surfaceArea({ numbers, positions }: System, atoms: AtomIndices): number {
  const reach = (atom: number): number => PROBE + (RADII.get(numbers[atom]) ?? 2);
  const grid = buildGrid(positions, atoms, 2 * (PROBE + 2));
  let area = 0;
  for (const atom of atoms) {
    const radius = reach(atom);
    // A neighbour buries the points beyond a plane: those with point·offset over a limit.
    const planes: number[] = [];
    for (const other of neighboursOf(grid, positions, atom, radius + PROBE + 2)) {
      const x = positions[3 * other] - positions[3 * atom];
      const y = positions[3 * other + 1] - positions[3 * atom + 1];
      const z = positions[3 * other + 2] - positions[3 * atom + 2];
      planes.push(x, y, z, (x * x + y * y + z * z + radius * radius - reach(other) ** 2) / (2 * radius));
    }
    for (let p = 0; p < POINTS.length; p += 3) {
      let at = 0;
      while (
        at < planes.length &&
        POINTS[p] * planes[at] + POINTS[p + 1] * planes[at + 1] + POINTS[p + 2] * planes[at + 2] <= planes[at + 3]
      )
        at += 4;
      if (at === planes.length) area += (4 * Math.PI * radius * radius) / POINT_COUNT;
    }
  }
  return area;
}
