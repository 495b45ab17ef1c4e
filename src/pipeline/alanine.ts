// Alanine scanning on the frames as they are: a side chain is cut back to its β carbon, and nothing relaxes.
import type { Dimer } from '../calculators/calculator.js';
import { HYDROGEN } from '../core/elements.js';
import { InputError, quote } from '../core/errors.js';
import { residueKind } from '../core/residues.js';
import { atomRange, distanceSquared, subsystem } from '../core/system.js';
import type { CutFrame, Recipe } from './cut-frame.js';
import type { Sites } from './sites.js';

const CARBON_HYDROGEN_BOND = 1.09;

/** Atoms are counted in the file, from 0. */
export interface Mutation {
  readonly name: string;
  readonly beta: number;
  /** The heavy atoms on the β carbon, which become hydrogens. */
  readonly capped: readonly number[];
  readonly removed: readonly number[];
}

/** The site that "93", "LEU93" or "B:93" means. */
function findResidue({ topology }: Recipe, { list }: Sites, text: string): number {
  const matches = list.flatMap(({ kind, name, firstAtom }, site) => {
    if (kind !== 'residue' || residueKind(topology.residueNames[firstAtom - 1]) !== 'protein') return [];
    const [id, bare] = [topology.residueIds[firstAtom - 1], name.replace(/^.*:/, '')];
    return [name, bare, id, name.replace(bare, id)].some((key) => key.toUpperCase() === text.toUpperCase())
      ? [site]
      : [];
  });
  if (matches.length === 1) return matches[0];
  if (matches.length === 0)
    throw new InputError(
      `--alanine: the larger group has no amino acid ${quote(text)}. Name residues as contributions.csv does, such as LEU93 or 93.`,
    );
  throw new InputError(
    `--alanine: ${text} could be ${matches.map((site) => list[site].name).join(' or ')}. Add the chain.`,
  );
}

export function planMutation(recipe: Recipe, sites: Sites, text: string): Mutation {
  const { names, numbers } = recipe.topology;
  const site = findResidue(recipe, sites, text);
  const { name } = sites.list[site];
  const own = recipe.watch.partner.filter((atom) => sites.owners[atom] === site);
  const [alpha, beta] = ['CA', 'CB'].map((wanted) => own.find((atom) => names[atom] === wanted));
  const partners = (atom: number): number[] =>
    Array.from(recipe.bonds.filter((_, at, bonds) => bonds[at ^ 1] === atom));
  const capped =
    beta === undefined
      ? []
      : [...new Set(partners(beta))].filter((atom) => atom !== alpha && numbers[atom] !== HYDROGEN);
  if (beta === undefined || capped.length === 0)
    throw new InputError(`--alanine: ${name} has no side chain beyond its β carbon. Choose another residue.`);

  const side = new Set(capped);
  for (const atom of side) for (const next of partners(atom)) if (next !== beta) side.add(next);
  if ([...side].some((atom) => atom === alpha || !own.includes(atom))) {
    throw new InputError(
      `--alanine: the side chain of ${name} is bonded to the backbone or to another residue, as in proline or a disulfide. Choose another residue.`,
    );
  }
  return { name, beta, capped, removed: [...side].filter((atom) => !capped.includes(atom)) };
}

export function mutate({ system, atoms, sizeA, describe }: CutFrame, { beta, capped, removed }: Mutation): Dimer {
  const kept = atomRange(0, atoms.length).filter((i) => !removed.includes(atoms[i]));
  const mutant = subsystem(system, kept);
  const { numbers, positions } = mutant;
  const [carbon, ...hydrogens] = [beta, ...capped].map((atom) => kept.indexOf(atoms.indexOf(atom)));
  for (const hydrogen of hydrogens) {
    const scale = CARBON_HYDROGEN_BOND / Math.sqrt(distanceSquared(positions, carbon, hydrogen));
    numbers[hydrogen] = HYDROGEN;
    for (let k = 0; k < 3; k++)
      positions[3 * hydrogen + k] =
        positions[3 * carbon + k] + scale * (positions[3 * hydrogen + k] - positions[3 * carbon + k]);
  }
  return { system: mutant, sizeA: kept.filter((i) => i < sizeA).length, describe: (atom) => describe(kept[atom]) };
}
