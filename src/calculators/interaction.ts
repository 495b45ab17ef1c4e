import { atomsWithin } from '../core/neighbours.js';
import { atomRange, joinAtoms, subsystem, type AtomIndices, type System } from '../core/system.js';
import {
  checkElements,
  type Calculator,
  type Dimer,
  type Evaluation,
  type ModelInfo,
  type Region,
} from './calculator.js';

/** The energies behind one interaction. */
export interface Totals {
  readonly ab: number;
  readonly a: number;
  readonly b: number;
}

export interface Interaction extends Evaluation {
  readonly totals?: Totals;
}

export function groupsOf({ system, sizeA }: Dimer): [AtomIndices, AtomIndices] {
  return [atomRange(0, sizeA), atomRange(sizeA, system.numbers.length)];
}

export function checkDimer(calculator: ModelInfo, { system, describe }: Dimer, atoms: AtomIndices): void {
  checkElements(calculator, system.numbers, atoms, describe ?? ((atom) => `atom ${atom + 1}`));
}

/** The region of `centres` among `surroundings`, which include them in the same order. */
export function regionOf(system: System, centres: AtomIndices, surroundings: AtomIndices): Region {
  let at = 0;
  return {
    system: subsystem(system, surroundings),
    centres: centres.map((atom) => (at = surroundings.indexOf(atom, at))),
  };
}

/** The atoms whose energy the other group can change, and the smaller dimer of all that those atoms see. */
export function interfaceOf(dimer: Dimer, calculator: Calculator): { atoms: AtomIndices; region: Region & Dimer } {
  const { system } = dimer;
  const { range } = calculator;
  const [a, b] = groupsOf(dimer);
  const centresA = atomsWithin(system.positions, a, b, range);
  const centresB = atomsWithin(system.positions, b, centresA, range);
  const aroundA = atomsWithin(system.positions, a, centresA, range);
  const around = joinAtoms(aroundA, atomsWithin(system.positions, b, centresB, range));
  // An element that the model lacks does no harm further out.
  checkDimer(calculator, dimer, around);
  const atoms = joinAtoms(centresA, centresB);
  return { atoms, region: { ...regionOf(system, atoms, around), sizeA: aroundA.length } };
}

/** ab − a − b, where `ab` holds the atoms of `a` and then those of `b`. */
function subtract([ab, a, b]: readonly Evaluation[]): Evaluation {
  const apart = a.atomicEnergies && b.atomicEnergies && [...a.atomicEnergies, ...b.atomicEnergies];
  const [membersA, membersB] = [a.memberEnergies, b.memberEnergies];
  return {
    energy: ab.energy - a.energy - b.energy,
    atomicEnergies: apart && ab.atomicEnergies?.map((energy, i) => energy - apart[i]),
    memberEnergies: membersA && membersB && ab.memberEnergies?.map((energy, m) => energy - membersA[m] - membersB[m]),
  };
}

/** The definition: three full evaluations. */
export function fullInteraction(calculator: Calculator, dimer: Dimer): Interaction {
  const parts = [dimer.system, ...groupsOf(dimer).map((group) => subsystem(dimer.system, group))];
  const [ab, a, b] = parts.map((system) => calculator.evaluate(system));
  return { ...subtract([ab, a, b]), totals: { ab: ab.energy, a: a.energy, b: b.energy } };
}

/** The region's centres three times: in the complex, in A alone, and in B alone. */
export function togetherAndApart(region: Region & Dimer): Region[] {
  const apart = groupsOf(region).map((group, i) =>
    regionOf(
      region.system,
      region.centres.filter((atom) => atom < region.sizeA === (i === 0)),
      group,
    ),
  );
  return [region, ...apart];
}

function shortcut(calculator: Calculator, dimers: readonly Dimer[]): Evaluation[] | undefined {
  if (!calculator.evaluateRegions) return calculator.interactions?.(dimers);
  const interfaces = dimers.map((dimer) => interfaceOf(dimer, calculator));
  const regions = interfaces.map(({ region }) => region);
  let changes = calculator.evaluateChanges?.(regions);
  if (!changes) {
    const results = calculator.evaluateRegions(regions.flatMap(togetherAndApart));
    changes = regions.map((_, i) => subtract(results.slice(3 * i, 3 * i + 3)));
  }
  return changes.map((change, i) => {
    const atomicEnergies = new Float64Array(dimers[i].system.numbers.length);
    change.atomicEnergies?.forEach((energy, place) => (atomicEnergies[interfaces[i].atoms[place]] = energy));
    return { ...change, atomicEnergies };
  });
}

/**
 * E(A+B) − E(A) − E(B) for each dimer, by the fastest way that the calculator has.
 * Totals add one pass over each group; E(A+B) then follows, so the difference is the same with or without them.
 */
export function interactions(calculator: Calculator, dimers: readonly Dimer[], withTotals = false): Interaction[] {
  const results = shortcut(calculator, dimers);
  if (!results) return dimers.map((dimer) => fullInteraction(calculator, dimer));
  if (!withTotals) return results;
  return results.map((result, i) => {
    checkDimer(calculator, dimers[i], atomRange(0, dimers[i].system.numbers.length));
    const [a, b] = groupsOf(dimers[i]).map(
      (group) => calculator.evaluate(subsystem(dimers[i].system, group), { energyOnly: true }).energy,
    );
    return { ...result, totals: { ab: a + b + result.energy, a, b } };
  });
}
