import { checkElements, type ModelInfo } from '../calculators/calculator.js';
import { InputError, locating } from '../core/errors.js';
import { findClosePair } from '../core/neighbours.js';
import { atomRange, type AtomIndices } from '../core/system.js';
import { describeAtom, type Topology } from '../core/topology.js';

/** Atoms closer than this, in Å, are one atom written twice. */
const SAME_PLACE = 0.01;

export function checkSeparated(positions: Float64Array, atoms: AtomIndices, describe: (atom: number) => string): void {
  const pair = findClosePair(positions, atoms, SAME_PLACE);
  if (pair)
    throw new InputError(
      `${pair.map(describe).join(' and ')} are in the same place. Remove the duplicate, or correct the coordinates.`,
    );
}

/** Throws unless every model can evaluate these atoms of the structure in `file`. */
export function checkStructure(
  file: string,
  topology: Topology,
  positions: Float64Array,
  models: readonly ModelInfo[],
  atoms = atomRange(0, topology.numbers.length),
): void {
  const describe = (atom: number): string => describeAtom(topology, atom);
  locating(file, () => {
    for (const model of models) checkElements(model, topology.numbers, atoms, describe);
    checkSeparated(positions, atoms, describe);
  });
}
