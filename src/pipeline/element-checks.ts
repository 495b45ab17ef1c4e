// What no model can evaluate. These are errors; chemistry-checks.ts and frame-checks.ts hold the warnings.
import { checkElements, type ModelInfo } from '../calculators/calculator.js';
import { ALTERNATE_LOCATION, formula, isAtom, UNKNOWN_ELEMENT, VIRTUAL_SITE } from '../core/elements.js';
import { counted, InputError } from '../core/errors.js';
import { findClosePair } from '../core/neighbours.js';
import type { AtomIndices } from '../core/system.js';
import { describeAtom, type Topology } from '../core/topology.js';
import type { Log } from './observer.js';

/** Atoms closer than this, in Å, are one atom written twice. */
const SAME_PLACE = 0.01;

export function checkSeparated(positions: Float64Array, atoms: AtomIndices, describe: (atom: number) => string): void {
  const pair = findClosePair(positions, atoms, SAME_PLACE);
  if (pair)
    throw new InputError(
      `${pair.map(describe).join(' and ')} are in the same place. Remove the duplicate, or correct the coordinates.`,
    );
}

/** Throws unless the element of each atom is known, and each of the models covers it. */
export function checkCovered(topology: Topology, atoms: AtomIndices, models: readonly ModelInfo[]): void {
  const unknown = atoms.find((atom) => topology.numbers[atom] === UNKNOWN_ELEMENT);
  if (unknown !== undefined) {
    throw new InputError(
      `The element of ${describeAtom(topology, unknown)} is not known. State it in the file, or with ` +
        `--element ${topology.names[unknown]}=SYMBOL; the symbol none marks a virtual site.`,
    );
  }
  for (const model of models) checkElements(model, topology.numbers, atoms, (atom) => describeAtom(topology, atom));
}

/** The real atoms among `atoms`. Tells the log about the rest. */
export function realAtoms(topology: Topology, atoms: AtomIndices, log?: Pick<Log, 'note'>): AtomIndices {
  const kinds = { [VIRTUAL_SITE]: 'virtual site', [ALTERNATE_LOCATION]: 'alternate location' };
  for (const [number, kind] of Object.entries(kinds)) {
    const dropped = atoms.filter((atom) => topology.numbers[atom] === Number(number));
    if (dropped.length > 0)
      log?.note(`Leaving out ${counted(dropped.length, kind)}; the first is ${describeAtom(topology, dropped[0])}.`);
  }
  return atoms.filter((atom) => isAtom(topology.numbers[atom]));
}

/** For after a run that succeeded: the atoms that a local model lacks never came close enough to matter. */
export function distantElementNotices(topology: Topology, atoms: AtomIndices, models: readonly ModelInfo[]): string[] {
  return models.flatMap(({ name, elements }) => {
    const lacking = atoms.filter((atom) => !elements.includes(topology.numbers[atom]));
    if (lacking.length === 0) return [];
    const what = formula(lacking.map((atom) => topology.numbers[atom]));
    return [
      `${name} has no parameters for ${what} (the first is ${describeAtom(topology, lacking[0])}), but in no frame is that near enough to the interface to matter.`,
    ];
  });
}
