import type { ModelSet } from '../calculators/registry.js';
import { checksumOf } from '../core/checksum.js';
import { counted } from '../core/errors.js';
import type { AtomIndices } from '../core/system.js';
import type { Job } from './job.js';

const describe = (atoms: AtomIndices): string => `${counted(atoms.length, 'atom')} (${checksumOf(atoms)})`;

export function modelsIdentity(models: ModelSet): object {
  const weights = models.terms.flatMap(({ model }) => (model.checksum ? [[model.name, model.checksum] as const] : []));
  return { models: models.models.map(({ name }) => name), 'checksum of the weights': Object.fromEntries(weights) };
}

/**
 * All that decides a job's numbers apart from its frames, by content and not by path, with keys that read well in a
 * message. Journals store it, so a key that is added must be undefined for every job that was possible before.
 */
export function identityOf({ models, recipe, whole, totals, optimisation, mutations }: Job): object {
  const { topology, pair, imaging, shell, pocket, electrons } = recipe ?? {};
  return {
    ...modelsIdentity(models),
    'checksum of the topology':
      topology && checksumOf(topology.numbers, topology.residues, topology.residueNames.join(), topology.bonds ?? ''),
    group1: pair && describe(pair.atoms.subarray(0, pair.sizeA)),
    group2: pair && describe(pair.atoms.subarray(pair.sizeA)),
    pbc: imaging !== undefined,
    shell: shell?.radius,
    alanine: mutations?.map(({ name }) => name),
    optimisation: optimisation && {
      fmax: optimisation.fmax,
      maxSteps: optimisation.maxSteps,
      within: optimisation.within,
    },
    pocket: pocket?.radius,
    'checksum of the charges': electrons && checksumOf(electrons.charges, electrons.unpaired),
    ...{ totals, ...whole },
  };
}
