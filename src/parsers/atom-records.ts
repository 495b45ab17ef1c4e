// From what a file says about its atoms to a topology: the element of each from the file, else its mass, else its name.
import { ATOMIC_MASSES, HYDROGEN, isAtom, UNKNOWN_ELEMENT, VIRTUAL_SITE } from '../core/elements.js';
import { residueKind } from '../core/residues.js';
import { isAloneInResidue, type ElementSource, type Topology } from '../core/topology.js';
import { elementFromName, isSiteName } from './element-names.js';

export interface AtomRecords extends Omit<Topology, 'numbers' | 'elementSources'> {
  /** Atomic numbers where the file states them, and otherwise UNKNOWN_ELEMENT. */
  readonly numbers?: Uint8Array;
  readonly masses?: Float64Array;
}

/** Lighter than this is no atom: a virtual site, or a Drude particle. */
const LIGHTEST_ATOM = 0.9;
/** The heaviest that mass repartitioning makes a hydrogen. */
const HEAVIEST_HYDROGEN = 4.6;

/** Numbers the runs of equal keys from 0. */
export function numberRuns(keys: readonly string[]): Int32Array {
  let run = -1;
  return Int32Array.from(keys, (key, i) => (key === keys[i - 1] ? run : ++run));
}

/** The masses with repartitioning undone. Left in, it makes an NH nitrogen weigh as much as carbon. */
function naturalMasses(masses: Float64Array, bonds: Int32Array = new Int32Array()): Float64Array {
  const natural = masses.slice();
  bonds.forEach((atom, at) => {
    const [mass, partner] = [masses[atom], bonds[at ^ 1]];
    if (mass < 1.5 || mass > HEAVIEST_HYDROGEN || masses[partner] < mass + 1) return;
    natural[partner] += mass - ATOMIC_MASSES[HYDROGEN];
    natural[atom] = ATOMIC_MASSES[HYDROGEN];
  });
  return natural;
}

function elementFromMass(mass: number): number {
  // Tight enough to tell nitrogen (14.007) from a united CH2 (14.027).
  const tolerance = mass < 20 ? 0.015 : 0.06;
  return Math.max(
    UNKNOWN_ELEMENT,
    ATOMIC_MASSES.findIndex((standard) => Math.abs(standard - mass) < tolerance),
  );
}

export function buildTopology(records: AtomRecords): Topology {
  const { names, residueNames, residueIds, residues, charges } = records;
  const masses = records.masses && naturalMasses(records.masses, records.bonds);

  const decide = (atom: number): [number, ElementSource] => {
    const [name, residue, stated, mass] = [names[atom], residueNames[atom], records.numbers?.[atom], masses?.[atom]];
    // Programs that must fill in an element give one to the sites of water too.
    if (stated && !(residueKind(residue) === 'water' && isSiteName(name, residue))) return [stated, 'file'];
    const massless = mass !== undefined && mass < LIGHTEST_ATOM;
    // Dummy masses are the only sites that weigh something.
    if (isSiteName(name, residue) && (mass === undefined || massless || residueKind(residue) === 'protein'))
      return [VIRTUAL_SITE, 'name'];
    // A force field may place real atoms by geometry, usually hydrogens, and then they have no mass either.
    const byName = residue ? elementFromName(name, residue, isAloneInResidue(records, atom)) : UNKNOWN_ELEMENT;
    if (massless && byName) return [byName === HYDROGEN ? HYDROGEN : UNKNOWN_ELEMENT, 'name'];
    if (massless) return [VIRTUAL_SITE, 'mass'];
    const byMass = mass === undefined ? UNKNOWN_ELEMENT : elementFromMass(mass);
    return byMass ? [byMass, 'mass'] : [byName, 'name'];
  };

  const numbers = new Uint8Array(names.length);
  const elementSources = names.map((_, atom) => {
    const [number, source] = decide(atom);
    numbers[atom] = number;
    return source;
  });
  const bonds = records.bonds?.filter((atom, at, all) => isAtom(numbers[atom]) && isAtom(numbers[all[at ^ 1]]));
  return { numbers, elementSources, names, residueNames, residueIds, residues, charges, bonds };
}
