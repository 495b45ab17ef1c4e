// The groups that gmx make_ndx would offer, in the order of GROMACS 2022.
import { isAtom } from '../core/elements.js';
import { residueKind } from '../core/residues.js';
import { atomRange, type AtomIndices } from '../core/system.js';
import { isAloneInResidue, type Topology } from '../core/topology.js';
import type { IndexGroup } from '../parsers/ndx.js';

const BACKBONE = ['N', 'CA', 'C'];
const MAIN_CHAIN = [...BACKBONE, 'O', 'O1', 'O2', 'OC1', 'OC2', 'OT', 'OXT'];
const MAIN_CHAIN_H = [...MAIN_CHAIN, 'H1', 'H2', 'H3', 'H', 'HN'];

function proteinGroups({ names, numbers }: Topology, protein: AtomIndices): [string, AtomIndices][] {
  const named = (list: string[]): AtomIndices => protein.filter((atom) => list.includes(names[atom]));
  const heavy = (atoms: AtomIndices): AtomIndices => atoms.filter((atom) => !/^\d*H/.test(names[atom]));
  const side = protein.filter((atom) => !MAIN_CHAIN_H.includes(names[atom]));
  return [
    ['Protein', protein],
    ['Protein-H', heavy(protein)],
    ['C-alpha', named(['CA'])],
    ['Backbone', named(BACKBONE)],
    ['MainChain', named(MAIN_CHAIN)],
    ['MainChain+Cb', named([...MAIN_CHAIN, 'CB'])],
    ['MainChain+H', named(MAIN_CHAIN_H)],
    ['SideChain', side],
    ['SideChain-H', heavy(side)],
    ['Prot-Masses', protein.filter((atom) => isAtom(numbers[atom]))],
  ];
}

export function defaultGroups(topology: Topology): IndexGroup[] {
  const { residueNames } = topology;
  const all = atomRange(0, residueNames.length);
  const kinds = residueNames.map((name, atom) => {
    const kind = residueKind(name);
    if (kind === 'nucleic') return /^D|^THY$/.test(name) ? 'DNA' : 'RNA';
    return kind === 'other' && isAloneInResidue(topology, atom) ? 'ion' : kind;
  });
  const where = (test: (kind: string) => boolean): AtomIndices => all.filter((atom) => test(kinds[atom]));
  const byResidue = (atoms: AtomIndices): [string, AtomIndices][] => {
    const lists = new Map<string, number[]>();
    for (const atom of atoms) if (!lists.get(residueNames[atom])?.push(atom)) lists.set(residueNames[atom], [atom]);
    return Array.from(lists, ([name, list]) => [name, Int32Array.from(list)]);
  };

  const groups: [string, AtomIndices][] = [['System', all]];
  const residuesOfNoKind = byResidue(where((kind) => kind !== 'protein' && kind !== 'water'));
  for (const kind of new Set(kinds)) {
    const [atoms, others] = [where((each) => each === kind), where((each) => each !== kind)];
    if (kind === 'protein') groups.push(...proteinGroups(topology, atoms), ['non-Protein', others]);
    else if (kind === 'water') groups.push(['Water', atoms], ['SOL', atoms], ['non-Water', others]);
    else groups.push([{ other: 'Other', ion: 'Ion' }[kind as string] ?? kind, atoms], ...residuesOfNoKind.splice(0));
  }
  if (kinds.includes('water') && kinds.includes('ion'))
    groups.push(['Water_and_ions', where((kind) => kind === 'water' || kind === 'ion')]);
  groups.push(...byResidue(where((kind) => kind === 'water')).filter(([name]) => name !== 'SOL'));
  return groups.filter(([name, atoms]) => name !== '' && atoms.length > 0).map(([name, atoms]) => ({ name, atoms }));
}
