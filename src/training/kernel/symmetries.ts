import { bondedNeighbours } from '../../core/bonds.js';
import { cellVolume } from '../../core/cell.js';
import { InputError } from '../../core/errors.js';
import type { System } from '../../core/system.js';

const MOST_AUTOMORPHISMS = 100_000;
const MOST_SYMMETRIES = 500;

/** The handedness of four atoms in order. */
function handedness({ positions }: System, [first, ...others]: readonly number[]): number {
  return Math.sign(
    cellVolume(
      Float64Array.from(
        others.flatMap((atom) => [0, 1, 2].map((k) => positions[3 * atom + k] - positions[3 * first + k])),
      ),
    ),
  );
}

/**
 * The permutations of like atoms that the molecule can reach without breaking a bond: those that keep every bond, and
 * keep the handedness of all four-bonded atoms or mirror all of them. For ethanol that is six, as sGDML finds.
 */
export function symmetriesOf(system: System): number[][] {
  const [{ numbers }, bonded] = [system, bondedNeighbours(system)];
  const centres = bonded.filter(({ length }) => length === 4);
  // Breadth first, so that each atom has a placed neighbour that narrows its choices.
  const sequence = new Set<number>();
  numbers.forEach((_, root) => {
    for (const atom of sequence.add(root)) for (const other of bonded[atom]) sequence.add(other);
  });
  const [order, image, found]: [number[], number[], number[][]] = [[...sequence], [], []];
  let tried = 0;
  const extend = (placed: number): void => {
    if (tried > MOST_AUTOMORPHISMS || found.length > MOST_SYMMETRIES)
      throw new InputError(
        `The molecule has more than ${MOST_SYMMETRIES} symmetries, too many to train with. Set symmetries to false.`,
      );
    if (placed === order.length) {
      const flips = centres.map(
        (around) =>
          handedness(system, around) *
          handedness(
            system,
            around.map((atom) => image[atom]),
          ),
      );
      if (flips.every((flip) => flip === flips[0])) found.push([...image]);
      return void tried++;
    }
    const [atom, before] = [order[placed], order.slice(0, placed)];
    numbers.forEach((number, candidate) => {
      const fits =
        number === numbers[atom] &&
        bonded[candidate].length === bonded[atom].length &&
        before.every(
          (other) =>
            image[other] !== candidate && bonded[atom].includes(other) === bonded[candidate].includes(image[other]),
        );
      if (!fits) return;
      image[atom] = candidate;
      extend(placed + 1);
    });
  };
  extend(0);
  return found;
}
