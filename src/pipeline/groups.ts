import { counted, InputError, quote } from '../core/errors.js';
import { joinAtoms, type AtomIndices } from '../core/system.js';
import { describeAtom, type Topology } from '../core/topology.js';
import { parseIndex, type IndexGroup } from '../parsers/ndx.js';
import { readTextBytes } from '../parsers/text.js';
import { defaultGroups } from './default-groups.js';
import type { Log } from './observer.js';

/** The groups that a user can choose from. */
export interface GroupCatalogue {
  /** Where they come from, for messages. */
  readonly source: string;
  readonly groups: readonly IndexGroup[];
}

/** Two groups that share no atom. */
export interface GroupPair {
  /** The atoms of the first group, then those of the second. */
  readonly atoms: AtomIndices;
  readonly sizeA: number;
}

function highest(atoms: AtomIndices): number {
  let most = -1;
  for (let i = 0; i < atoms.length; i++) if (atoms[i] > most) most = atoms[i];
  return most;
}

const sortedSet = (atoms: AtomIndices): AtomIndices => atoms.toSorted().filter((atom, i, all) => atom !== all[i - 1]);

/** The smaller group is the ligand, and the other its partner. */
export function groupsOfPair({ atoms, sizeA }: GroupPair): { ligand: AtomIndices; partner: AtomIndices } {
  const [a, b] = [atoms.subarray(0, sizeA), atoms.subarray(sizeA)];
  return a.length < b.length ? { ligand: a, partner: b } : { ligand: b, partner: a };
}

/** The groups of the index file, or without one the usual groups of the topology. Warns of an index for fewer atoms. */
export function catalogueFor(
  topology: Topology,
  topologyFile: string,
  file: string | undefined,
  { warn }: Log,
): GroupCatalogue {
  if (file === undefined) return { source: topologyFile, groups: defaultGroups(topology) };
  const atomCount = topology.numbers.length;
  const groups = parseIndex(readTextBytes(file), file);
  const described = 1 + groups.reduce((most, { atoms }) => Math.max(most, highest(atoms)), -1);
  if (described < atomCount) {
    warn(
      `${file} describes ${described} atoms, but the frames have ${atomCount}. The last ${atomCount - described} are in no group. ` +
        'If the index is from another system, make it again from one of these frames.',
    );
  }
  return { source: file, groups };
}

/** The group with this number or name. An exact spelling wins over one that differs in case. */
function findGroup({ source, groups }: GroupCatalogue, word: string): AtomIndices | undefined {
  if (/^\d+$/.test(word) && Number(word) < groups.length) return groups[Number(word)].atoms;
  const alike = groups.filter(({ name }) => name.toLowerCase() === word.toLowerCase());
  const named = alike.some(({ name }) => name === word) ? alike.filter(({ name }) => name === word) : alike;
  if (named.length > 1 && new Set(named.map(({ atoms }) => sortedSet(atoms).join())).size > 1) {
    const numbers = named.map((group) => groups.indexOf(group)).join(' and ');
    throw new InputError(
      `${source} has different groups called ${word}: numbers ${numbers}. Choose one by its number.`,
    );
  }
  return named.at(0)?.atoms;
}

/** The members of a union such as 1_15 or Protein+NA. Names may contain the separators, so the longest name wins. */
function findMembers(catalogue: GroupCatalogue, text: string): AtomIndices[] | undefined {
  for (let end = text.length; end > 0; end--) {
    if (end < text.length && !'_+|,'.includes(text[end])) continue;
    const first = findGroup(catalogue, text.slice(0, end).trim());
    const rest = first && (end === text.length ? [] : findMembers(catalogue, text.slice(end + 1)));
    if (first && rest) return [first, ...rest];
  }
  return undefined;
}

export function resolveGroup(catalogue: GroupCatalogue, text: string, atomCount: number): AtomIndices {
  const { source, groups } = catalogue;
  const members = findMembers(catalogue, text);
  if (!members) {
    const list = groups.map(
      ({ name, atoms }, number) => `\n${String(number).padStart(4)}  ${name} (${counted(atoms.length, 'atom')})`,
    );
    throw new InputError(
      `There is no group ${quote(text)} in ${source}. Choose by number or name from:${list.join('')}`,
    );
  }
  const atoms = sortedSet(members.reduce(joinAtoms));
  if (atoms.length === 0) throw new InputError(`Group ${text} of ${source} is empty. Choose a group with atoms.`);
  if (highest(atoms) >= atomCount) {
    throw new InputError(
      `Group ${text} of ${source} goes up to atom ${highest(atoms) + 1}, but the frames have ${atomCount} atoms. ` +
        'Make the index from one of these frames, or choose another group.',
    );
  }
  return atoms;
}

export function resolveGroups(catalogue: GroupCatalogue, first: string, second: string, topology: Topology): GroupPair {
  const [a, b] = [first, second].map((text) => resolveGroup(catalogue, text, topology.numbers.length));
  const inA = new Set(a);
  const shared = b.filter((atom) => inA.has(atom));
  if (shared.length > 0) {
    throw new InputError(
      `Groups ${first} and ${second} of ${catalogue.source} overlap in ${counted(shared.length, 'atom')}; the first is ` +
        `${describeAtom(topology, shared[0])}. Choose groups that share no atom.`,
    );
  }
  return { atoms: joinAtoms(a, b), sizeA: a.length };
}
