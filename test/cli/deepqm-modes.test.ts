import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { deepqm } from '../support/cli.js';
import { copyOf, fixture, readCsv, readText, temporaryFile, temporaryFolder, writeFile } from '../support/files.js';
import { readSystem } from '../support/frames.js';
import { plainD3 } from '../support/plain-d3.js';
import { ethanolInWater, expectWithin, slice, vectorsOf } from '../support/systems.js';
import { toyEnergy, writeToyAni } from '../support/toy-ani.js';

const toy = writeToyAni();
const contents = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'latin1')]));
const optimized = (folder, name) => readSystem(join(folder, `optimized_${name}.xyz`));

/** mol0.pdb, mol1.pdb and so on, with the first atoms of the fixture's frames. */
function molecules(...atomCounts) {
  const folder = temporaryFolder();
  atomCounts.forEach((count, i) => {
    const atoms = readText(fixture(`ethanol/frames/frame${i}.pdb`)).match(/^ATOM.*\n/gm);
    writeFile(join(folder, `mol${i}.pdb`), atoms.slice(0, count).join(''));
  });
  return folder;
}

test("sp_grouped_multi_mol writes deepQM's file and columns in frame order, and beside it only a journal", async () => {
  const folder = copyOf(fixture('ethanol/frames'));
  const before = contents(folder);
  const { code, cwd } = await deepqm([
    'sp_grouped_multi_mol',
    2,
    toy,
    'dftd3',
    folder,
    'frame',
    1,
    5,
    fixture('ethanol/index.ndx'),
    '1_2',
    4,
    0.01,
    5000,
  ]);
  const { 'frame_SP_energies_1_2_4.csv': csv, 'frame_SP_energies_1_2_4.journal': journal, ...after } = contents(folder);
  expect(journal).toBeDefined();
  expect([code, after, readdirSync(cwd)]).toEqual([0, before, []]);
  const [header, ...rows] = csv.trim().split('\n');
  expect(header).toBe(
    ',Structure,SPE_toy_1_2_4,SPE_toy_1_2,SPE_toy_4,diff_toy,SPE_dftd3_1_2_4,SPE_dftd3_1_2,SPE_dftd3_4,diff_dftd3',
  );
  expect(rows.map((row) => row.slice(0, 8))).toEqual(['0,frame1', '0,frame2', '0,frame3', '0,frame4']);
  const system = ethanolInWater(1);
  const [ab, a, b] = [system, slice(system, 0, 9), slice(system, 9)].map((part) => plainD3(part));
  expectWithin(rows[0].split(',').slice(6).map(Number), [ab, a, b, ab - a - b], 1e-4);
});

test.each(['sp_single_mol', 'sp_multi_mol'])(
  '%s takes different molecules, all with a seq_end of -1, and needs no index',
  async (mode) => {
    const folder = molecules(9, 12);
    await deepqm([mode, 2, toy, folder, 'mol', 0, -1, 'none', 0, 0, 0.01, 500]);
    const rows = readCsv(join(folder, 'mol_SP_energies.csv'));
    expectWithin(
      rows.map((row) => row.SPE_toy),
      [toyEnergy(ethanolInWater(0, 9)), toyEnergy(ethanolInWater(1, 12))],
      1e-5,
    );
  },
);

test.each(['opt_single_mol', 'opt_multi_mol'])(
  '%s gives each model its own energy of the optimised geometry',
  async (mode) => {
    // Zero damping leaves a minimum between two atoms, so D3 can stand in for a potential here.
    const atom = (x) => `HETATM    1 CL    CL     1       ${x}   0.000   0.000  1.00  0.00          Cl\n`;
    const folder = dirname(temporaryFile('mol0.pdb', atom('0.000') + atom('4.500')));
    const { code, stderr } = await deepqm([
      mode,
      2,
      toy,
      'dftd3',
      folder,
      'mol',
      0,
      1,
      'none',
      0,
      0,
      1e-5,
      500,
      '--optimize-with',
      'dftd3',
    ]);
    expect([code, stderr]).toEqual([0, expect.not.stringContaining('converge')]);
    const [row] = readCsv(join(folder, 'mol_Opt_energies.csv'));
    const system = optimized(folder, 'mol0');
    expectWithin([row.OptE_toy, row.OptE_dftd3], [toyEnergy(system), plainD3(system)], 1e-5);
    const scan = Array.from({ length: 200 }, (_, i) =>
      plainD3({ ...system, positions: Float64Array.of(0, 0, 0, 3 + i / 100, 0, 0) }),
    );
    expectWithin(row.OptE_dftd3, Math.min(...scan), 1e-6);
  },
);

test('opt_grouped_multi_mol relaxes A+B, leaves the input alone, and says when it did not converge', async () => {
  const folder = molecules(12, 12);
  const before = contents(folder);
  const index = temporaryFile('x.ndx', '[ A ]\n1 2 3 4\n[ B ]\n5 6 7 8 9\n[ W ]\n10 11 12\n');
  const { code, stderr } = await deepqm([
    'opt_grouped_multi_mol',
    2,
    toy,
    folder,
    'mol',
    0,
    2,
    index,
    0,
    1,
    1e-6,
    3,
    '--optimize-with',
    toy,
  ]);
  expect([code, stderr]).toEqual([0, expect.stringMatching(/mol1 did not converge: after 3 steps/)]);
  expect(contents(folder)).toMatchObject({ ...before, 'optimized_mol1.xyz': expect.stringContaining('converged=F') });
  const row = readCsv(join(folder, 'mol_Opt_energies_0_1.csv'))[1];
  const system = optimized(folder, 'mol1');
  expectWithin(
    [row.OptE_toy_0_1, row.OptE_toy_0, row.OptE_toy_1],
    [system, slice(system, 0, 4), slice(system, 4)].map(toyEnergy),
    1e-5,
  );
});

test('a missing frame is reported before any work', async () => {
  const folder = molecules(9, 9);
  const { code, stderr } = await deepqm(['sp_multi_mol', 2, 'dftd3', folder, 'mol', 0, 1001, 'none', 0, 0, 0.01, 500]);
  expect([code, stderr]).toEqual([2, expect.stringMatching(/mol2.pdb is missing/)]);
  expect(readdirSync(folder)).toHaveLength(2);
});

test('the modes take coordinates as given, and warn when molecules look broken', async () => {
  const text = readText(fixture('ethanol/frames/frame0.pdb'));
  const edge = Number(/CRYST1 +(\S+)/.exec(text)[1]);
  const split = text.replace(
    /^(ATOM +9 .{18})(.{8})/m,
    (_, start, x) => start + (Number(x) - edge).toFixed(3).padStart(8),
  );
  for (const [mode, content] of [
    ['sp_multi_mol', split],
    ['sp_grouped_multi_mol', split.replace(/CRYST1.*\n/, '')],
  ]) {
    const folder = dirname(temporaryFile('f0.pdb', content));
    const { code, stderr } = await deepqm([
      mode,
      1,
      'dftd3',
      folder,
      'f',
      0,
      1,
      fixture('ethanol/index.ndx'),
      2,
      4,
      0.01,
      1,
    ]);
    expect([code, stderr]).toEqual([0, expect.stringMatching(/Warning: Molecules look broken.*atom 9, HO in ETH 1/)]);
  }
});

test('--relax-within moves the ligand and its surroundings, and nothing else', async () => {
  const folder = copyOf(fixture('ethanol/frames'));
  const words = [
    1,
    toy,
    folder,
    'frame',
    0,
    1,
    fixture('ethanol/index.ndx'),
    2,
    4,
    0.01,
    2,
    '--optimize-with',
    toy,
    '--relax-within',
    3,
  ];
  expect((await deepqm(['opt_grouped_multi_mol', ...words])).code).toBe(0);
  const [before, after] = [ethanolInWater(), optimized(folder, 'frame0')].map(({ positions }) => vectorsOf(positions));
  const apart = (a, b) => Math.hypot(...a.map((x, k) => x - b[k]));
  expect(after.map((point, i) => apart(point, before[i]) > 0)).toEqual(
    before.map((point) => before.slice(0, 9).some((other) => apart(point, other) <= 3)),
  );
  expect((await deepqm(['opt_multi_mol', ...words])).stderr).toMatch(/needs opt_grouped_multi_mol/);
});
