// Formal charges from bonds alone, for structures that have all their hydrogens and no force field.
import { atomicNumber, CARBON, isMetal, NITROGEN, OXYGEN } from './elements.js';

const table = (text: string): Map<number, number> =>
  new Map(text.split(/\s+/).map((entry) => [atomicNumber(entry.replace(/\d/g, '')), Number(entry.at(-1))]));

const VALENCES = table('H1 B3 C4 N3 O2 F1 Si4 P3 S2 Cl1 Se2 Br1 I1');
/** The metals that have one usual charge. */
const IONS = table('Li1 Na1 K1 Rb1 Cs1 Mg2 Ca2 Sr2 Ba2 Zn2 Cd2 Al3');
const EXPANDING = ['P', 'S', 'Se'].map(atomicNumber);
const MOST_CHARGES = 8;

type Neighbours = readonly (readonly number[])[];

/** An atom's charge so far, and how many more bond orders it needs. Undefined where no rule knows. */
function startOf(
  numbers: Uint8Array,
  neighbours: Neighbours,
  atom: number,
): [charge: number, need: number] | undefined {
  const [number, bonded] = [numbers[atom], neighbours[atom]];
  const [valence, ion] = [VALENCES.get(number), IONS.get(number)];
  if (isMetal(number)) return ion === undefined ? undefined : [ion, 0];
  if (valence === undefined) return bonded.length === 0 ? [0, 0] : undefined;
  const terminal = (element: number, on = atom): number =>
    neighbours[on].filter((other) => numbers[other] === element && neighbours[other].length === 1).length;
  // Nitro groups, and the middle of azides and diazo groups.
  if (
    number === NITROGEN &&
    (bonded.length === 3 ? terminal(OXYGEN) >= 2 : bonded.length === 2 && terminal(NITROGEN) > 0)
  )
    return [1, 4 - bonded.length];
  // The oxygen of an N-oxide or a hydroxamate.
  if (
    number === OXYGEN &&
    bonded.length === 1 &&
    numbers[bonded[0]] === NITROGEN &&
    neighbours[bonded[0]].length === 3 &&
    terminal(OXYGEN, bonded[0]) === 1
  )
    return [-1, 0];
  if (bonded.length <= valence) return [0, valence - bonded.length];
  if (EXPANDING.includes(number) && terminal(OXYGEN) > 0) return [0, bonded.length - valence];
  return bonded.length === valence + 1 ? [number < CARBON ? -1 : 1, 0] : undefined;
}

/** Every net charge that a conjugated system can have with the fewest charged atoms, none of them carbon. */
function netCharges(
  numbers: Uint8Array,
  neighbours: Neighbours,
  needs: Int32Array,
  atoms: readonly number[],
): Set<number> {
  const [found, raised] = [new Set<number>(), new Set<number>()];
  const canRaise = (atom: number): boolean =>
    numbers[atom] === NITROGEN && neighbours[atom].length === 3 && !raised.has(atom);
  const search = (allowed: number, net: number): void => {
    const atom = atoms.find((candidate) => needs[candidate] > 0);
    if (atom === undefined) return void found.add(net);
    needs[atom]--;
    for (const other of neighbours[atom]) {
      if (needs[other] > 0) {
        needs[other]--;
        search(allowed, net);
        needs[other]++;
      } else if (allowed > 0 && canRaise(other) && !atoms.includes(other)) {
        raised.add(other);
        search(allowed - 1, net + 1);
        raised.delete(other);
      }
    }
    if (allowed > 0 && numbers[atom] !== CARBON) search(allowed - 1, net - 1);
    needs[atom]++;
  };
  for (let allowed = 0; found.size === 0 && allowed <= MOST_CHARGES; allowed++) search(allowed, 0);
  return found;
}

/** A conjugated system's charge is given to its first atom. NaN marks what the bonds do not settle. */
export function formalCharges(numbers: Uint8Array, bonded: Neighbours): Float64Array {
  const neighbours = bonded.map((list, atom) =>
    list.filter((other) => !isMetal(numbers[atom]) && !isMetal(numbers[other])),
  );
  const [charges, needs] = [new Float64Array(numbers.length), new Int32Array(numbers.length)];
  numbers.forEach((_, atom) => ([charges[atom], needs[atom]] = startOf(numbers, neighbours, atom) ?? [NaN, 0]));
  const seen = new Set<number>();
  numbers.forEach((_, first) => {
    if (needs[first] === 0 || seen.has(first)) return;
    const system = new Set([first]);
    for (const atom of system) for (const other of neighbours[atom]) if (needs[other] > 0) system.add(other);
    for (const atom of system) seen.add(atom);
    const [net, ...others] = netCharges(numbers, neighbours, needs, [...system]);
    charges[first] += others.length === 0 ? (net ?? NaN) : NaN;
  });
  return charges;
}
