import { bondingRadius, HYDROGEN } from './elements.js';
import { atomMask, distanceSquared, joinSystems, subsystem, type AtomIndices, type System } from './system.js';

/** The chosen atoms, and after them a hydrogen on each bond that leaves them. `cuts` has each cap's two atoms. */
export function capped(
  system: System,
  atoms: AtomIndices,
  neighbours: readonly (readonly number[])[],
): System & { readonly cuts: readonly (readonly [number, number])[] } {
  const { numbers, positions } = system;
  const kept = atomMask(atoms, numbers.length);
  const cuts = [...atoms].flatMap((atom) =>
    neighbours[atom].filter((other) => !kept[other]).map((other) => [atom, other] as const),
  );
  const caps = cuts.flatMap(([inside, outside]) => {
    const length = bondingRadius(numbers[inside]) + bondingRadius(HYDROGEN);
    const share = length / Math.sqrt(distanceSquared(positions, inside, outside));
    return [0, 1, 2].map((k) => (1 - share) * positions[3 * inside + k] + share * positions[3 * outside + k]);
  });
  const hydrogens = { numbers: Uint8Array.from(cuts, () => HYDROGEN), positions: Float64Array.from(caps) };
  return { ...joinSystems(subsystem(system, atoms), hydrogens), cuts };
}
