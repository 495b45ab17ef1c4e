import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { deepqm } from '../support/cli.js';
import { fixture, readCsv, readJson, readText, temporaryFile, temporaryFolder } from '../support/files.js';
import { describeWithReference, reference } from '../support/reference.js';

const ethanol = ['-f', fixture('ethanol/frames'), '-n', fixture('ethanol/index.ndx'), '--group1', 'ETH'];

test('run prints the summary on stdout, and progress on stderr', async () => {
  const { code, stdout, stderr, cwd } = await deepqm([
    'run',
    ...ethanol,
    '--group2',
    4,
    '--models',
    'dftd3',
    '-o',
    'out',
    '-j',
    2,
  ]);
  expect([code, stdout]).toEqual([0, readText(join(cwd, 'out/Summary.dat'))]);
  expect(stderr).toMatch(/8\/8 frames/);
});

test('without ANI-2x, demo gives a free energy from ani2x-mini, and says how to get the weights', async () => {
  const { code, stdout, stderr, cwd } = await deepqm(['demo']);
  expect(code).toBe(0);
  expect(stdout).toMatch(/dftd3/);
  expect(stdout).toMatch(/ani2x-mini \(~ ANI-2x\)[^]*Binding energy/);
  expect(stderr).toMatch(/models fetch ani2x[^]*only approximates ANI-2x/);
  expect(readText(join(cwd, 'deepqm-demo/report.html'))).toMatch(/only approximates ANI-2x/);
  expect(readCsv(join(cwd, 'deepqm-demo/energies.csv')).length).toBeGreaterThan(5);
});

test("lie takes deepQM's flags, and writes Summary.dat into the current folder", async () => {
  const csv = temporaryFile('e.csv', 'diff_ani1x,diff_dftd3\n-1,-1\n');
  const { stdout, cwd } = await deepqm([
    'lie',
    '-in',
    csv,
    '-ani',
    'ani1x',
    '-a',
    '-1e0',
    '-b',
    2,
    '-g',
    '-.5',
    '-ls_in_ls',
    -1,
    '-ls_in_pls',
    0,
  ]);
  expect(stdout).toContain('Binding energy           =   -22.591420');
  expect(readText(join(cwd, 'Summary.dat'))).toBe(stdout);
});

test('sp prints JSON of the documented shape', async () => {
  const file = temporaryFile('pairs.xyz', '2\n\nC 0 0 0\nC 4 0 0\n'.repeat(2));
  const results = {
    dftd3: {
      energy: expect.any(Number),
      forces: [
        [expect.any(Number), 0, 0],
        [expect.any(Number), 0, 0],
      ],
    },
  };
  expect(JSON.parse((await deepqm(['sp', file, '--models', 'dftd3', '--forces', '--json'])).stdout)).toEqual({
    structures: [
      { name: 'pairs:0', results },
      { name: 'pairs:1', results },
    ],
  });
});

test.each([
  [[], /Name a command/],
  [['frobnicate'], /Unknown/],
  [['run', ...ethanol], /Missing required argument: group2/],
  [['run', ...ethanol, '--group2', 'SOL', '--total'], /Unknown argument: total/],
  [['run', ...ethanol, '--group2', 'SOL', '-j', 'many'], /-j must be a number/],
  [['run', ...ethanol, '--group2', 'SOL', '--group2', 'ETH'], /given 2 times/],
  [['run', ...ethanol, '--group2', 'LIG'], /no group "LIG"[^]*SOL \(885 atoms\)/],
  [['lie', '-in', 'none.csv'], /Cannot read none.csv/],
  [['sp_multi_mol', 2, 'dftd3'], /takes at least 11 arguments/],
  [['models', 'fetch', 'ani2x'], /DEEPQM_OFFLINE/],
  [['models', 'add', '.'], /holds none of/],
])('%j is a mistake in the input: exit 2, with no stack trace', async (args, message) => {
  const { code, stdout, stderr } = await deepqm(args);
  expect([code, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});

describeWithReference('with the published weights', () => {
  test('demo gives a free energy', async () => {
    const { stdout, cwd } = await deepqm(['demo']);
    expect(stdout).toMatch(/ani2x[^]*Binding energy/);
    expect(readJson(join(cwd, 'deepqm-demo/summary.json')).deltaG.mean).toBeLessThan(0);
  });

  test('models add fills the cache, and a changed byte in it is then caught', async () => {
    const env = { DEEPQM_MODELS: '', DEEPQM_CACHE: temporaryFolder() };
    expect((await deepqm(['models', 'add', reference('models/ani/ani-1x_8x.info')], { env })).code).toBe(0);
    expect((await deepqm(['models', 'list'], { env })).stdout).toMatch(/ani2x +missing\nani1x +ready/);
    const weights = join(env.DEEPQM_CACHE, 'models/ani1x/ani-1x_8x/train3/networks/ANN-H.nnf-l4.bparam');
    writeFileSync(weights, Buffer.alloc(4));
    const { code, stderr } = await deepqm(['sp', fixture('ethanol/frames/frame0.pdb'), '--models', 'ani1x'], { env });
    expect([code, stderr]).toEqual([2, expect.stringMatching(/ani1x weights in .* are corrupt/)]);
  });
});
