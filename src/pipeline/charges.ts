// The charge and the unpaired electrons of each group, for the models that need them.
import { neighbourLists } from '../core/bonds.js';
import { VIRTUAL_SITE } from '../core/elements.js';
import { InputError } from '../core/errors.js';
import { formalCharges } from '../core/lewis.js';
import { checkElectrons, type AtomIndices, type ElectronOptions, type Electrons } from '../core/system.js';
import { describeAtom } from '../core/topology.js';
import type { Recipe } from './cut-frame.js';
import type { Log } from './observer.js';

/** By atom of the file. */
export function planElectrons({ topology, bonds, watch, pair }: Recipe, options: ElectronOptions, log: Log): Electrons {
  const { charge, multiplicity = 1 } = checkElectrons(options);
  const { numbers, residues } = topology;
  const known = topology.charges ?? formalCharges(numbers, neighbourLists(numbers, bonds));
  const [charges, unpaired] = [new Float64Array(numbers.length), new Uint8Array(numbers.length)];
  // Virtual sites are in no group, but their charges count.
  const carriers = new Map(Array.from(pair.atoms, (atom) => [residues[atom], atom]));
  const inPair = new Set(pair.atoms);
  known.forEach((value, atom) => {
    const carrier = inPair.has(atom) ? atom : numbers[atom] === VIRTUAL_SITE ? carriers.get(residues[atom]) : undefined;
    if (carrier !== undefined) charges[carrier] += value;
  });
  if (charge !== undefined) watch.ligand.forEach((atom, i) => (charges[atom] = i === 0 ? charge : 0));
  unpaired[watch.ligand[0]] = multiplicity - 1;

  const check = (atoms: AtomIndices, advice: string): void => {
    const atom = atoms.find((candidate) => Number.isNaN(charges[candidate]));
    if (atom !== undefined)
      throw new InputError(`The bonds do not settle the charge around ${describeAtom(topology, atom)}. ${advice}.`);
  };
  check(watch.ligand, "Give the ligand's charge with --charge, or a TPR, PSF or prmtop file with -s");
  check(watch.partner, 'Check its hydrogens, give a TPR, PSF or prmtop file with -s, or leave it out of the group');
  const net = Math.round(watch.ligand.reduce((sum, atom) => sum + charges[atom], 0)) + 0;
  if (charge === undefined)
    log.note(
      `The ligand's charge is ${net}, by ${topology.charges ? 'the topology' : 'its bonds and hydrogens'}. --charge sets another.`,
    );
  return { charges, unpaired };
}
