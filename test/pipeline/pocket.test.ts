import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bondedNeighbours, neighbourLists } from '../../src/core/bonds.js';
import { atomicNumber } from '../../src/core/elements.js';
import { formalCharges } from '../../src/core/lewis.js';
import { readText, repo } from '../support/files.js';
import { readSystem, runRows, topologyOf } from '../support/frames.js';
import { describeWithReference, reference } from '../support/reference.js';
import { expectWithin, vectorsOf } from '../support/systems.js';

/** Heavy atoms with their hydrogens, such as "CH3 O", and bonds between them, such as "0-1". */
function netCharge(atoms, bonds) {
  const heavy = atoms.split(' ').map((word) => /^(.+?)(H(\d?))?$/.exec(word));
  const [numbers, pairs] = [heavy.map(([, symbol]) => atomicNumber(symbol)), bonds.match(/\d+/g)?.map(Number) ?? []];
  heavy.forEach(([, , any, count], atom) => {
    for (let i = 0; i < (any ? count || 1 : 0); i++) pairs.push(atom, numbers.push(1) - 1);
  });
  return formalCharges(Uint8Array.from(numbers), neighbourLists(Uint8Array.from(numbers), pairs)).reduce(
    (a, b) => a + b,
  );
}

const RING = '0-1 1-2 2-3 3-4 4-5 5-0';
test.each([
  ['acetate', 'CH3 C O O', '0-1 1-2 1-3', -1],
  ['glycine as a zwitterion', 'NH3 CH2 C O O', '0-1 1-2 2-3 2-4', 0],
  ['guanidinium', 'C NH2 NH2 NH2', '0-1 0-2 0-3', 1],
  ['imidazolium', 'CH NH CH CH NH', '0-1 1-2 2-3 3-4 4-0', 1],
  ['tetrazolide', 'CH N N N N', '0-1 1-2 2-3 3-4 4-0', -1],
  ['phenolate', 'C CH CH CH CH CH O', `${RING} 0-6`, -1],
  ['nitrobenzene', 'C CH CH CH CH CH N O O', `${RING} 0-6 6-7 6-8`, 0],
  ['pyridine N-oxide', 'N CH CH CH CH CH O', `${RING} 0-6`, 0],
  ['acetohydroxamate', 'CH3 C O NH O', '0-1 1-2 1-3 3-4', -1],
  ['methyl azide', 'CH3 N N N', '0-1 1-2 2-3', 0],
  ['acetonitrile', 'CH3 C N', '0-1 1-2', 0],
  ['dimethyl sulfoxide', 'CH3 S CH3 O', '0-1 1-2 1-3', 0],
  ['methanesulfonate', 'CH3 S O O O', '0-1 1-2 1-3 1-4', -1],
  ['methyl phosphate', 'CH3 O P O O O', '0-1 1-2 2-3 2-4 2-5', -2],
  ['calcium and chloride', 'Ca Cl', '', 1],
  ['iron, which has no one charge,', 'Fe', '', NaN],
  ['a methyl radical', 'CH3', '', NaN],
  ['aminophenolate, which could be a quinone cation,', 'C CH CH C CH CH O NH2', `${RING} 0-6 3-7`, NaN],
])('the bonds of %s give its charge or none', (_, atoms, bonds, charge) =>
  expect(netCharge(atoms, bonds)).toBe(charge),
);

const demo = { frames: join(repo, 'data/demo/tyk2.gro'), group1: 'MOL', group2: 'Protein', models: ['dftd3'] };

test('a pocket is whole residues with every valence filled, and nothing of them overlaps', async () => {
  const { output } = await runRows({ ...demo, pocket: 4 });
  const [ligand, pocket] = ['A', 'B'].map((name) => readSystem(join(output, `fragments/${name}.xyz`)));
  const atoms = readText(demo.frames)
    .split('\n')
    .slice(2, -2)
    .map((line) => ({
      residue: line.slice(0, 10),
      point: [20, 28, 36].map((at) => 10 * Number(line.slice(at, at + 8))),
    }));
  const isNear = ({ point }) =>
    vectorsOf(ligand.positions).some((other) => Math.hypot(...other.map((x, k) => x - point[k])) <= 4);
  const near = new Set(
    atoms.filter((atom) => !atom.residue.includes('MOL') && isNear(atom)).map(({ residue }) => residue),
  );
  const kept = atoms.filter(({ residue }) => near.has(residue));
  const stretches = [...near].filter((residue, i, all) => parseInt(residue) !== parseInt(all[i - 1]) + 1).length;
  expect([...pocket.numbers.subarray(kept.length)]).toEqual(Array(2 * stretches).fill(1));
  const bonded = bondedNeighbours(pocket);
  expect(bonded.slice(kept.length).map(({ length }) => length)).toEqual(Array(2 * stretches).fill(1));
  expect(Number.isInteger(formalCharges(pocket.numbers, bonded).reduce((a, b) => a + b))).toBe(true);
});

test('a pocket that holds everything changes nothing', async () => {
  const [all, wide] = [await runRows(demo), await runRows({ ...demo, pocket: 200 })];
  expectWithin(wide.rows[0].diff_dftd3, all.rows[0].diff_dftd3, 1e-8);
});

describeWithReference('against force fields', () => {
  test.each(['g_mmpbsa/1EBZ.tpr', 'gmx_MMPBSA/Protein_ligand_LPH_atoms_CHARMMff/com.tpr'])(
    'bonds give the charge of each residue of %s',
    async (name) => {
      const { numbers, bonds, charges, residues, residueNames } = await topologyOf(reference(`formats/${name}`));
      const formal = formalCharges(numbers, neighbourLists(numbers, bonds));
      const errors = new Float64Array(residues.at(-1) + 1);
      numbers.forEach(
        (_, atom) => /SOL|TIP3/.test(residueNames[atom]) || (errors[residues[atom]] += formal[atom] - charges[atom]),
      );
      expectWithin(
        errors,
        errors.map(() => 0),
        0.01,
      );
    },
  );
});
