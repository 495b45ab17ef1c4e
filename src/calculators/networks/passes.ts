// A pass keeps every intermediate value, so work is cut into passes of a size that bounds memory and suits the caches.
import { buildGrid } from '../../core/neighbours.js';
import { total } from '../../core/vectors.js';
import type { Evaluation, Region } from '../calculator.js';
import type { Network } from './network.js';

/** A region with more centres is evaluated in slabs. */
const MOST_CENTRES = 1500;

/** Consecutive items in groups whose sizes add up to no more than `most`, unless one item alone has more. */
export function inGroups<Item>(items: readonly Item[], sizeOf: (item: Item) => number, most: number): Item[][] {
  const groups: Item[][] = [];
  let size = Infinity;
  for (const item of items) {
    size += sizeOf(item);
    if (size <= most) groups[groups.length - 1].push(item);
    else [size, groups[groups.length]] = [sizeOf(item), [item]];
  }
  return groups;
}

function inSlabs({ system, centres }: Region, range: number, evaluate: (region: Region) => Evaluation): Evaluation {
  const { atoms } = buildGrid(system.positions, centres, range);
  const byAtom = new Float64Array(system.numbers.length);
  let forces: Float64Array | undefined;
  for (let first = 0; first < atoms.length; first += MOST_CENTRES) {
    const slab = atoms.subarray(first, first + MOST_CENTRES);
    const part = evaluate({ system, centres: slab });
    part.atomicEnergies?.forEach((energy, place) => (byAtom[slab[place]] = energy));
    forces = part.forces?.map((force, i) => force + (forces?.[i] ?? 0));
  }
  const atomicEnergies = new Float64Array(centres).map((atom) => byAtom[atom]);
  return { energy: total(atomicEnergies), atomicEnergies, forces };
}

export function inPasses(
  regions: readonly Region[],
  { passAtoms, range }: Pick<Network, 'passAtoms' | 'range'>,
  evaluate: (regions: readonly Region[]) => Evaluation[],
): Evaluation[] {
  return inGroups(regions, ({ centres }) => centres.length, Math.min(passAtoms, MOST_CENTRES)).flatMap((group) =>
    group[0].centres.length > MOST_CENTRES ? inSlabs(group[0], range, (slab) => evaluate([slab])[0]) : evaluate(group),
  );
}
