import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { demo, run } from '../../src/index.js';
import { deepqm } from '../support/cli.js';
import { copyOf, readCsv, temporaryFolder } from '../support/files.js';
import { describeWithReference, reference } from '../support/reference.js';
import { expectWithin } from '../support/systems.js';

const column = (rows, name) => rows.map((row) => row[name]);

describeWithReference('the embedded models', () => {
  test.each([
    ['ani2x-mini', 3.5],
    ['peanut', 6],
  ])('%s is within %f kcal/mol of ANI-2x on the protein-ligand tutorial', async (model, most) => {
    const input = ['-f', reference('deepqm/PL/pdb_pro_lig'), '-n', reference('deepqm/PL/index.ndx')];
    const { cwd } = await deepqm(['run', ...input, '--group1', 1, '--group2', 13, '--models', model]);
    const values = column(readCsv(join(cwd, 'deepqm-results/energies.csv')), `diff_${model}`);
    const expected = readCsv(reference('reference/deepqm_float64.csv')).filter((row) => row.system === 'PL');
    const errors = expected.map((row, i) => 23.0605 * (values[i] - row.diff_ani2x));
    expect(Math.hypot(...errors) / Math.sqrt(errors.length)).toBeLessThan(most);
  });

  test("give the demo's free energy within 0.5 kcal/mol of ANI-2x", async () => {
    const withAni = await demo({ output: temporaryFolder() });
    const standIn = await run({ ...withAni.settings, models: ['ani2x-mini'], output: temporaryFolder() });
    expect(Object.keys(withAni.terms)).toContain('ani2x');
    expectWithin(standIn.deltaG.mean, withAni.deltaG.mean, 0.5);
  });
});

describeWithReference("deepQM's tutorials", () => {
  describe.each([
    ['LS', 'pdb_lig_sol', 'trjmol', 2, 4],
    ['PL', 'pdb_pro_lig', 'trjmol', 1, 13],
    ['PLS', 'pdb_pro_lig_sol', 'pls', 13, 15],
  ])('%s', (system, frames, namebase, a, b) => {
    const path = (name) => reference(`deepqm/${system}/${name}`);
    const expected = readCsv(reference('reference/deepqm_float64.csv')).filter((row) => row.system === system);
    const expectDiffs = (rows) => {
      expect(column(rows, 'Structure')).toEqual(column(expected, 'structure'));
      for (const name of ['diff_ani2x', 'diff_dftd3']) expectWithin(column(rows, name), column(expected, name), 3e-4);
    };

    test('run matches every difference', async () => {
      const { cwd, stderr } = await deepqm([
        'run',
        '-f',
        path(frames),
        '-n',
        path('index.ndx'),
        '--group1',
        a,
        '--group2',
        b,
        '--models',
        'ani2x',
        'dftd3',
      ]);
      expect(stderr).not.toMatch(/describes/);
      expectDiffs(readCsv(join(cwd, 'deepqm-results/energies.csv')));
    });

    test('sp_grouped_multi_mol matches every difference and total', async () => {
      const folder = copyOf(path(frames));
      await deepqm([
        'sp_grouped_multi_mol',
        2,
        'ani2x',
        'dftd3',
        folder,
        namebase,
        0,
        expected.length,
        path('index.ndx'),
        a,
        b,
        0.01,
        5000,
      ]);
      const rows = readCsv(join(folder, `${namebase}_SP_energies_${a}_${b}.csv`));
      const published = readCsv(path(`published_${a}_${b}.csv`));
      expect(Object.keys(rows[0])).toEqual(Object.keys(published[0]));
      expectDiffs(rows);
      const sameFrames = rows.map((row) => published.find(({ Structure }) => Structure === row.Structure));
      for (const [part, groups] of [
        ['ab', `${a}_${b}`],
        ['a', a],
        ['b', b],
      ]) {
        expectWithin(column(rows, `SPE_ani2x_${groups}`), column(expected, `ani2x_${part}`), 5e-3);
        expectWithin(column(rows, `SPE_dftd3_${groups}`), column(sameFrames, `SPE_dftd3_${groups}`), 5e-3);
      }
    });
  });

  test('the stale index of PLS gets a warning with both counts', async () => {
    const files = ['-f', reference('deepqm/PLS/pdb_pro_lig_sol'), '-n', reference('deepqm/PLS/index_stale.ndx')];
    const { code, stderr } = await deepqm(['run', ...files, '--group1', 13, '--group2', 15, '--models', 'dftd3']);
    expect([code, stderr]).toEqual([0, expect.stringMatching(/Warning: .*7892 atoms, but the frames have 8366/)]);
  });

  test.each([
    ['LS/published_2_4.csv', '-a -0.057 -b 0.208 -g -1.230', '-7.121081    +/-       1.768910'],
    ['PL/published_1_13.csv', '-a 0 -b 0.127 -g -5.111', '-7.993700    +/-       0.528780'],
    [
      'PL/published_1_13.csv',
      '-a -0.0353 -b 0.1487 -g -5.9866 -ls_in_ls -7.5 -ls_in_pls -4.0',
      '-7.801329    +/-       0.589475',
    ],
  ])('lie on %s with %s prints the digits of deepQM', async (csv, flags, digits) => {
    const { stdout } = await deepqm(['lie', '-in', reference(`deepqm/${csv}`), '-ani', 'ani2x', ...flags.split(' ')]);
    expect(stdout).toContain(`Binding energy           =    ${digits}\n`);
  });
});
