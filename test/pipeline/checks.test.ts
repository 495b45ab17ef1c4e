import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { info } from '../../src/index.js';
import { parseIndex } from '../../src/parsers/ndx.js';
import { defaultGroups } from '../../src/pipeline/default-groups.js';
import { deepqm } from '../support/cli.js';
import { fixture, readJson, readText, repo, temporaryFile } from '../support/files.js';
import { runRows, topologyOf } from '../support/frames.js';
import { plainD3 } from '../support/plain-d3.js';
import { describeWithReference, reference } from '../support/reference.js';
import { brine, brineTopology } from '../support/samples.js';
import { ethanolInWater, expectWithin, slice, systemOf, vectorsOf } from '../support/systems.js';
import { writeToyAni } from '../support/toy-ani.js';
import { pdbText } from '../support/writers.js';

const toy = writeToyAni();
const points = vectorsOf(ethanolInWater(0, 9).positions).map((point, _, all) => point.map((x, k) => x - all[7][k]));
/** Ethanol with its oxygen at the origin. */
const ethanol = (residue, id, [x, y, z] = [0, 0, 0]) =>
  ['C1', 'H1', 'H2', 'H3', 'C2', 'H4', 'H5', 'O', 'HO'].map((name, i) => [
    name,
    residue,
    id,
    points[i][0] + x,
    points[i][1] + y,
    points[i][2] + z,
  ]);
const outward = (distance) => points[4].map((x) => (-x * distance) / Math.hypot(...points[4]));
const across = (distance) => {
  const [a, b] = [points[4], points[0]];
  const normal = [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
  return normal.map((x) => (x * distance) / Math.hypot(...normal));
};
const receptor = [...ethanol('REC', 1, across(-4.5)), ...ethanol('REC', 2, across(-9))];
const evaluate = (atoms, more = {}) =>
  runRows({ frames: temporaryFile('x.pdb', pdbText(atoms)), group1: 'REC', group2: 'LIG', models: ['dftd3'], ...more });

test('a sound complex gives no warning', async () => {
  expect((await evaluate([...receptor, ...ethanol('LIG', 3)])).warnings).toEqual([]);
  const demo = {
    frames: join(repo, 'data/demo/tyk2.xtc'),
    topology: join(repo, 'data/demo/tyk2.gro'),
    group1: 'Protein',
    group2: 'mol',
  };
  const { warnings, notices, groupSizes } = await runRows({ ...demo, models: ['dftd3'], stride: 10 });
  expect([warnings, groupSizes]).toEqual([[], [4670, 32]]);
  expect(notices).toContainEqual(expect.stringMatching(/2 virtual sites.*EP1/));
});

test.each([
  [
    'missing hydrogens',
    ethanol('LIG', 3).filter(([name]) => !/H\d/.test(name)),
    /Hydrogens seem to be missing on 2 atoms; the first is atom 19, C1 in LIG 3/,
  ],
  ['an anion', ethanol('LIG', 3).slice(0, 8), /Group LIG has an odd number of electrons.*neutral/],
  ['a ligand that has left', ethanol('LIG', 3, across(9)), /away from its partner in 1 of 1 frames/],
  [
    'a clash',
    ethanol('LIG', 3, across(-2)),
    /groups clash in 1 of 1 frames. In x, atom \d+, \w+ in LIG 3 is [\d.]+ Å from atom/,
  ],
  [
    'a metal in neither group',
    [...ethanol('LIG', 3), ['ZN', 'ZN', 4, ...outward(2.1)]],
    /neither group.*atom 28, ZN in ZN 4 is/,
  ],
  ['a cofactor in neither group', [...ethanol('LIG', 3), ...ethanol('COF', 4, across(4.5))], /neither group.*in COF 4/],
])('%s gets a warning', async (_, atoms, message) => {
  const { output } = await evaluate([...receptor, ...atoms]);
  expect(readJson(join(output, 'summary.json')).warnings).toContainEqual(expect.stringMatching(message));
});

test('a group that cuts a bond, and a ligand that the topology says is charged, get warnings on stderr', async () => {
  const index = temporaryFile('x.ndx', `${readText(brine('index.ndx'))}[ Methyl ]\n1 2 3 4\n`);
  const run = (group) =>
    deepqm([
      'run',
      '-f',
      brine('md.xtc'),
      '-s',
      brine('md.tpr'),
      '-n',
      index,
      '--group1',
      group,
      '--group2',
      'SOL',
      '--models',
      'dftd3',
      '-e',
      0,
    ]);
  expect((await run('Methyl')).stderr).toMatch(
    /Warning: Group Methyl cuts 1 covalent bond; the first is from atom 1, C in ETH 1 to atom 5/,
  );
  expect((await run('CL')).stderr).toMatch(/Warning: Group CL has a charge of -1/);
});

test('an element that the model lacks is an error only where it can matter', async () => {
  const withIon = (distance, more = {}) =>
    evaluate([...receptor, ...ethanol('LIG', 3), ['NA', 'NA', 4, ...across(distance)]], {
      group1: 'REC+NA',
      models: [toy],
      ...more,
    });
  const [far, none] = [await withIon(-20), await evaluate([...receptor, ...ethanol('LIG', 3)], { models: [toy] })];
  expect(far.diffs).toEqual(none.diffs);
  expect(far.notices).toContainEqual(expect.stringMatching(/toy has no parameters for Na \(the first is atom 28/));
  // Too far for the ligand to see, but seen by atoms that the ligand changes.
  await expect(withIon(-7)).rejects.toThrow(/x.pdb: toy has no parameters for Na \(atom 28, NA in NA 4\)/);
  await expect(withIon(-20, { totals: true })).rejects.toThrow(/no parameters for Na/);
});

test('an unknown atom is an error until its element is given', async () => {
  const atoms = [...receptor, ...ethanol('LIG', 3)];
  const odd = atoms.with(25, ['X1', ...atoms[25].slice(1)]);
  await expect(evaluate(odd)).rejects.toThrow(/atom 26, X1 in LIG 3 is not known.*--element X1=SYMBOL/);
  const args = [
    'run',
    '-f',
    temporaryFile('x.pdb', pdbText(odd)),
    '--group1',
    'REC',
    '--group2',
    'LIG',
    '--models',
    'dftd3',
    '--element',
    'X1=O',
    '--element',
    '1=C',
  ];
  expect((await deepqm(args)).stdout).toBe((await evaluate(atoms)).text);
});

test('second locations of atoms are left out', async () => {
  const clean = pdbText([...receptor, ...ethanol('LIG', 3)]);
  const both = clean.replace(/^(.{12}O {3}) (LIG.{10})(.{8})(.*\n)/m, '$1A$2$3$4$1B$2   0.400$4');
  const [expected, actual] = await Promise.all(
    [clean, both].map((text) => evaluate([], { frames: temporaryFile('x.pdb', text) })),
  );
  expect([actual.diffs, actual.notices]).toEqual([
    expected.diffs,
    expect.arrayContaining([expect.stringMatching(/1 alternate location;/)]),
  ]);
});

test('a shell keeps the whole solvent molecules with an atom inside it', async () => {
  const all = vectorsOf(ethanolInWater().positions);
  const isNear = (point) => all.slice(0, 9).some((other) => Math.hypot(...other.map((x, k) => x - point[k])) <= 4);
  const waters = Array.from({ length: 295 }, (_, i) => all.slice(9 + 3 * i, 12 + 3 * i)).filter((water) =>
    water.some(isNear),
  );
  const system = systemOf({
    symbols: [...'CHHHCHHOH', ...'OHH'.repeat(waters.length)],
    positions: [...all.slice(0, 9), ...waters.flat()],
  });
  const { diffs } = await runRows({
    frames: fixture('ethanol/frames/frame0.pdb'),
    group1: 'SOL',
    group2: 'ETH',
    models: ['dftd3'],
    shell: 4,
  });
  expectWithin(diffs, [plainD3(system) - plainD3(slice(system, 0, 9)) - plainD3(slice(system, 9))], 1e-5);
  await expect(evaluate([...receptor, ...ethanol('LIG', 3)], { shell: 4 })).rejects.toThrow(/neither group has any/);
});

test('frames that do not fit their topology, or have none, are refused', async () => {
  const options = { frames: brine('md.xtc'), group1: 'ETH', group2: 'SOL' };
  await expect(runRows(options)).rejects.toThrow(/does not say which atoms.*-s/);
  await expect(runRows({ ...options, topology: fixture('ethanol/frames/frame0.pdb') })).rejects.toThrow(
    /md.xtc has \d+ atoms, but .*frame0.pdb has 894/,
  );
});

test('without an index, the groups are those of gmx make_ndx', () => {
  expect(defaultGroups(brineTopology)).toEqual(parseIndex(readFileSync(brine('index.ndx')), 'index.ndx'));
});

test('info describes the frames, elements, groups and models', async () => {
  const result = await info({ frames: brine('md.xtc'), topology: brine('md.tpr') });
  expect(result).toMatchObject({ frameCount: 6, timesPs: [0, 2.5] });
  expectWithin(result.box.slice(3), [60, 60, 90], 1e-3);
  expect(result.groups[2]).toEqual({
    number: 2,
    name: 'ETH',
    atomCount: 9,
    formula: 'C2H6O',
    charge: 0,
    models: ['ani2x', 'ani1x', 'ani1ccx', 'anipbe0', 'mlxdm', 'ani2x-mini', 'peanut', 'dftd3'],
  });
  expect(result.models[0]).toEqual({ name: 'ani2x', present: false, lacks: ['Na'] });
  expect((await deepqm(['info', brine('md.xtc'), brine('md.tpr')])).stdout).toMatch(
    /virtual site +\d+ +name +MW[^]*NA +1 +1 +Na +dftd3/,
  );
});

describeWithReference('real complexes', () => {
  const inFolder = (folder, frames, index) => ({
    frames: reference(`formats/gmx_MMPBSA/${folder}/${frames}`),
    topology: reference(`formats/gmx_MMPBSA/${folder}/com.tpr`),
    index: index && reference(`formats/gmx_MMPBSA/${folder}/${index}`),
  });

  test.each([0, 1])('case %i matches float64 ANI-2x and D3', async (number) => {
    const { folder, topology, trajectory, index, group1, group2, frames } = readJson(
      reference('reference/complexes.json'),
    ).cases[number];
    const path = (name) => reference(`${folder}/${name}`);
    const { diffs } = await runRows({
      frames: path(trajectory),
      topology: path(topology),
      index: path(index),
      group1,
      group2,
      models: ['ani2x', 'dftd3'],
    });
    expectWithin(
      diffs.slice(0, 3),
      frames.map((frame) => [frame.diff_ani2x, frame.diff_dftd3]),
      3e-4,
    );
  });

  test("a protein's default groups are those of its index file", async () => {
    const expected = parseIndex(readFileSync(reference('formats/g_mmpbsa/1EBZ.ndx')), 'x');
    expect(defaultGroups(await topologyOf(reference('formats/g_mmpbsa/1EBZ.tpr')))).toEqual(expected);
  });

  test('calcium at the interface is named: in an error inside a group, and in a warning outside', async () => {
    await expect(
      runRows({ ...inFolder('Metalloprotein_ligand', 'com_traj.xtc', 'index.ndx'), group1: 3, group2: 4 }),
    ).rejects.toThrow(/no parameters for Ca \(atom \d+, CA/);
    const { warnings } = await runRows({
      ...inFolder('Metalloprotein_ligand', 'com_traj.xtc'),
      group1: 'Protein',
      group2: 'Other',
      end: 1,
    });
    expect(warnings).toContainEqual(expect.stringMatching(/neither group.*CA in CA/));
  });

  test('bromine is named for ANI, and with D3 the lone pairs make no difference', async () => {
    const files = {
      ...inFolder('Protein_ligand_LPH_atoms_CHARMMff', 'traj_fit.xtc', 'index_mod_gromacs.ndx'),
      group1: 1,
      stride: 5,
    };
    await expect(runRows({ ...files, group2: 13 })).rejects.toThrow(/no parameters for Br \(atom \d+, BR1 in 3G5/);
    const [withSites, without] = [
      await runRows({ ...files, group2: 13, models: ['dftd3'] }),
      await runRows({ ...files, group2: 17, models: ['dftd3'] }),
    ];
    expect(withSites.diffs).toEqual(without.diffs);
    expect(withSites.warnings).toEqual([expect.stringMatching(/charge of -1/)]);
  });
});
