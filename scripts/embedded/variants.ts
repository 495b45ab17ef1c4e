// New molecules from old ones by small chemical edits, which keep the other atoms where they are.
import { bondedNeighbours } from '../../src/core/bonds.js';
import { bondingRadius, CARBON, HYDROGEN, NITROGEN, OXYGEN } from '../../src/core/elements.js';
import { atomRange, distanceSquared, joinSystems, subsystem, type System } from '../../src/core/system.js';
import { addScaled, dot } from '../../src/core/vectors.js';

const [FLUORINE, CHLORINE] = [9, 17];
const LARGEST = 60;

type Random = () => number;
type Edit = (molecule: System, bonded: number[][], random: Random, library: readonly System[]) => System | undefined;

export const pickWith = <Item>(random: Random, items: ArrayLike<Item>): Item =>
  items[Math.floor(items.length * random())];

const pointOf = ({ positions }: System, atom: number): Float64Array => positions.slice(3 * atom, 3 * atom + 3);
const unit = (vector: Float64Array): Float64Array => vector.map((x) => x / Math.sqrt(dot(vector, vector)));
const towards = (system: System, from: number, to: number): Float64Array =>
  unit(addScaled(pointOf(system, to), -1, pointOf(system, from)));
const cross = (a: Float64Array, b: Float64Array): Float64Array =>
  a.map((_, k) => a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]);
const without = (system: System, atoms: readonly number[]): System =>
  subsystem(
    system,
    atomRange(0, system.numbers.length).filter((atom) => !atoms.includes(atom)),
  );
const withAtom = (system: System, number: number, point: Float64Array): System =>
  joinSystems(system, { numbers: Uint8Array.of(number), positions: point });

/** Whether two atoms that are not bonded are closer than any force field lets them be. */
export function clashes(system: System, a: number, b: number): boolean {
  const reach = (atom: number): number =>
    system.numbers[atom] === HYDROGEN ? 0.7 : 0.6 + bondingRadius(system.numbers[atom]);
  return distanceSquared(system.positions, a, b) < (reach(a) + reach(b)) ** 2;
}

/** A carbon with so many bonds, and at least so many of them to hydrogens, with those hydrogens. */
function carbonWith(
  { numbers }: System,
  bonded: number[][],
  random: Random,
  bonds: number,
  hydrogens: number,
): number[] | undefined {
  const all = bonded.map((list, atom) => [atom, ...list.filter((other) => numbers[other] === HYDROGEN)]);
  return pickWith(
    random,
    all.filter((own, atom) => numbers[atom] === CARBON && bonded[atom].length === bonds && own.length > hydrogens),
  );
}

/** =CH– becomes =N–, as from benzene to pyridine. */
const aza: Edit = (molecule, bonded, random) => {
  const [carbon, hydrogen] = carbonWith(molecule, bonded, random, 3, 1) ?? [];
  return hydrogen === undefined
    ? undefined
    : without({ ...molecule, numbers: molecule.numbers.with(carbon, NITROGEN) }, [hydrogen]);
};

/** –CH2– becomes –O–, –NH– or C=O. */
const hetero: Edit = (molecule, bonded, random) => {
  const [carbon, first, second] = carbonWith(molecule, bonded, random, 4, 2) ?? [];
  if (second === undefined) return undefined;
  const number = pickWith(random, [OXYGEN, NITROGEN, CARBON]);
  const bare = without({ ...molecule, numbers: molecule.numbers.with(carbon, number) }, [first, second]);
  if (number === OXYGEN) return bare;
  const [along, other] = [first, second].map((hydrogen) => towards(molecule, carbon, hydrogen));
  if (number === NITROGEN) return withAtom(bare, HYDROGEN, addScaled(pointOf(molecule, carbon), 1.01, along));
  return withAtom(bare, OXYGEN, addScaled(pointOf(molecule, carbon), 1.23, unit(addScaled(along, 1, other))));
};

const halogen: Edit = (molecule, bonded, random) => {
  const [carbon, hydrogen] = carbonWith(molecule, bonded, random, random() < 0.7 ? 3 : 4, 1) ?? [];
  if (hydrogen === undefined) return undefined;
  const number = pickWith(random, [FLUORINE, CHLORINE]);
  const point = addScaled(
    pointOf(molecule, carbon),
    number === FLUORINE ? 1.35 : 1.75,
    towards(molecule, carbon, hydrogen),
  );
  return withAtom(without(molecule, [hydrogen]), number, point);
};

/** A bond to another molecule, in place of a hydrogen of each, at a random torsion. */
const graft: Edit = (molecule, bonded, random, library) => {
  const partner = pickWith(random, library);
  const [[ownH, own], [otherH, other]] = [molecule, partner].map((system, side) => {
    const lists = side === 0 ? bonded : bondedNeighbours(system);
    const pairs = lists.flatMap((list, atom) => (system.numbers[atom] === HYDROGEN ? [[atom, list[0]]] : []));
    // Hydrogens on saturated carbons are the most common and the least varied.
    const rarer = pairs.filter(([, heavy]) => lists[heavy].length < 4);
    return pickWith(random, rarer.length > 0 && random() < 0.8 ? rarer : pairs) ?? [];
  });
  const ends = [molecule.numbers[own], partner.numbers[other]];
  if (
    own === undefined ||
    other === undefined ||
    !ends.includes(CARBON) ||
    molecule.numbers.length + partner.numbers.length > LARGEST
  )
    return undefined;
  const frame = (axis: Float64Array): Float64Array[] => {
    const side = unit(
      cross(
        axis,
        axis.map(() => random() - 0.5),
      ),
    );
    return [axis, side, cross(axis, side)];
  };
  const [to, from] = [frame(towards(molecule, own, ownH)), frame(towards(partner, otherH, other))];
  const anchor = addScaled(pointOf(molecule, own), bondingRadius(ends[0]) + bondingRadius(ends[1]) - 0.04, to[0]);
  const moved = Array.from(partner.numbers, (_, atom) => {
    const offset = addScaled(pointOf(partner, atom), -1, pointOf(partner, other));
    return [...to.reduce((point, axis, k) => addScaled(point, dot(offset, from[k]), axis), anchor.slice())];
  });
  return joinSystems(
    without(molecule, [ownH]),
    without({ ...partner, positions: Float64Array.from(moved.flat()) }, [otherH]),
  );
};

/** One piece, with no clash between atoms that are more than three bonds apart, and no bond too many. */
function isSound(molecule: System, rings: number): boolean {
  const bonded = bondedNeighbours(molecule);
  const beyond = (atoms: readonly number[]): number[] => atoms.flatMap((atom) => [atom, ...bonded[atom]]);
  return (
    bonded.flat().length / 2 - bonded.length === rings &&
    bonded.every((list, atom) => {
      const near = new Set(beyond(beyond(list)));
      return bonded.every((_, other) => near.has(other) || !clashes(molecule, atom, other));
    })
  );
}

/** After one to three edits that hold. */
export function variantOf(molecule: System, library: readonly System[], random: Random): System {
  let current = molecule;
  for (let wanted = 1 + Math.floor(3 * random()), tries = 0; wanted > 0 && tries < 40; tries++) {
    const bonded = bondedNeighbours(current);
    const edited = pickWith(random, [aza, aza, aza, hetero, halogen, graft, graft, graft, graft, graft, graft])(
      current,
      bonded,
      random,
      library,
    );
    if (edited && isSound(edited, bonded.flat().length / 2 - bonded.length)) [current, wanted] = [edited, wanted - 1];
  }
  return current;
}
