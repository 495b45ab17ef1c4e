import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { formula, VIRTUAL_SITE } from '../../src/core/elements.js';
import { info } from '../../src/index.js';
import { parseIndex } from '../../src/parsers/ndx.js';
import { readTextBytes } from '../../src/parsers/text.js';
import { overrideElements } from '../../src/pipeline/topology.js';
import { temporaryFile } from '../support/files.js';
import { topologyOf } from '../support/frames.js';
import { describeWithReference, reference } from '../support/reference.js';
import { brine, brineTopology, smallAtoms, smallBonds } from '../support/samples.js';
import { expectWithin } from '../support/systems.js';
import { prmtopText, psfText } from '../support/writers.js';

test('a TPR has the atoms of the GRO and the PDB that GROMACS wrote from it, and their bonds', async () => {
  const { numbers, names, residueNames, residueIds, residues, bonds } = brineTopology;
  for (const name of ['md.gro.gz', 'centred.pdb.gz'])
    expect(await topologyOf(brine(name))).toMatchObject({ numbers, names, residueNames, residueIds, residues });
  expect([...numbers.slice(7, 13), ...numbers.slice(-2)]).toEqual([8, 1, 8, 1, 1, VIRTUAL_SITE, 11, 17]);
  expect(bonds.length / 2).toBe(8 + 2 * names.filter((name) => name === 'OW').length);
});

test('a TPR of an unknown version names the way out', async () => {
  const bytes = readFileSync(brine('md.tpr'));
  bytes.writeInt32BE(150, bytes.indexOf(Buffer.of(0, 0, 0, 127)));
  await expect(topologyOf(temporaryFile('x.tpr', bytes))).rejects.toThrow(
    /TPR version 150 \(GROMACS 2022.*not known.*GRO or PDB/,
  );
});

test.each([
  ['x.psf', psfText(smallAtoms, smallBonds)],
  ['no-segment.psf', psfText(smallAtoms, smallBonds, '')],
  ['x.prmtop', prmtopText(smallAtoms, smallBonds)],
])('%s gives elements from masses, with repartitioning undone', async (name, text) => {
  const { numbers, residues, residueNames, charges, bonds, elementSources } = await topologyOf(
    temporaryFile(name, text),
  );
  expect([...numbers]).toEqual([6, 1, 7, 1, 20, 8, VIRTUAL_SITE]);
  expect([[...residues], residueNames[4], [...bonds], elementSources[2]]).toEqual([
    [0, 0, 0, 0, 1, 2, 2],
    'CA',
    [0, 1, 0, 2, 2, 3],
    'mass',
  ]);
  expectWithin(
    charges,
    smallAtoms.map((atom) => atom[3]),
    1e-6,
  );
});

test('neither a massless atom nor a heavy one with an odd name is taken for a virtual site', async () => {
  const atoms = [
    ['H1', 0],
    ['C2', 0],
    ['LP1', 31.5],
    ['CH2', 14.027],
    ['X', 0],
    ['LP2', 0],
  ].map(([name, mass]) => [1, 'LIG', name, 0, mass]);
  expect([...(await topologyOf(temporaryFile('x.psf', psfText(atoms, [])))).numbers]).toEqual([
    1,
    0,
    0,
    6,
    VIRTUAL_SITE,
    VIRTUAL_SITE,
  ]);
});

test('an override picks atoms by number, name, or residue and name', () => {
  const { numbers, elementSources } = overrideElements(brineTopology, { 1: 'Si', 'ETH:OA': 's', ho: 'none' });
  expect([numbers[0], numbers[4], numbers[7], numbers[8], elementSources[7]]).toEqual([
    14,
    6,
    16,
    VIRTUAL_SITE,
    'override',
  ]);
  expect(() => overrideElements(brineTopology, { ZZ: 'C' })).toThrow(/matches no atom/);
  expect(() => overrideElements(brineTopology, { OA: 'Qq' })).toThrow(/not an element/);
});

test('a GROMACS .top is told from an Amber one', async () => {
  await expect(topologyOf(temporaryFile('topol.top', '[ system ]\n'))).rejects.toThrow(/not an Amber topology.*TPR/);
});

describeWithReference('real files', () => {
  test('every one of them reads', async () => {
    const files = readdirSync(reference('formats'), { recursive: true }).filter((path) =>
      /\.(?!md|txt)\w+$/.test(path),
    );
    expect(files.length).toBeGreaterThan(90);
    for (const file of files.map((path) => reference(`formats/${path}`))) {
      const size = file.endsWith('.ndx')
        ? parseIndex(readTextBytes(file), file).length
        : (await info({ frames: file })).atomCount;
      expect(size, file).toBeGreaterThan(0);
    }
  });

  test('one protein is the same in every TPR version and precision', async () => {
    const [first, ...others] = await Promise.all(
      ['2018', '2020', '2021_double', '2024'].map((version) =>
        topologyOf(reference(`formats/mdanalysis/tprs/2lyz_gmx_${version}.tpr`)),
      ),
    );
    for (const other of others)
      expect([other.numbers, other.names, other.bonds]).toEqual([first.numbers, first.names, first.bonds]);
  });

  test.each([
    ['g_mmpbsa/1EBZ.tpr', 'BEC', 'C35H43N3O8'],
    ['gmx_MMPBSA/Protein_ligand_LPH_atoms_CHARMMff/com.tpr', '3G5', 'C16H7Br2O5'],
    ['gmx_MMPBSA/Protein_ligand_CHARMMff/com.tpr', 'SOD', 'Na41'],
    ['gmx_MMPBSA/Protein_ligand/MT/lig.pdb', 'RAL', 'C28H27NO4S'],
  ])('in %s, %s is %s', async (path, residue, expected) => {
    const { numbers, residueNames } = await topologyOf(reference(`formats/${path}`));
    expect(formula(numbers.filter((_, atom) => residueNames[atom] === residue))).toBe(expected);
  });

  test('names alone give the elements of the TPR', async () => {
    const [gro, tpr] = await Promise.all(
      ['gro', 'tpr'].map((ending) => topologyOf(reference(`formats/mdanalysis/adk_oplsaa.${ending}`))),
    );
    expectWithin(gro.numbers, tpr.numbers, 0);
  });
});
