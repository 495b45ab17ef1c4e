import { existsSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { InputError, lie, run } from '../../src/index.js';
import {
  copyOf,
  editFile,
  fixture,
  readCsv,
  readJson,
  readText,
  temporaryFile,
  temporaryFolder,
} from '../support/files.js';
import { plainD3 } from '../support/plain-d3.js';
import { ethanolInWater, expectWithin, slice } from '../support/systems.js';
import { toyEnergy, writeToyAni } from '../support/toy-ani.js';

const toy = writeToyAni();
const frames = fixture('ethanol/frames');
const index = fixture('ethanol/index.ndx');
const options = (more = {}) => ({
  frames,
  index,
  group1: 'ETH',
  group2: 4,
  models: [toy, 'dftd3'],
  output: temporaryFolder(),
  ...more,
});
const csvOf = ({ output }) => join(output, 'energies.csv');

describe('a run', () => {
  const progress = [];
  let result, rows;
  beforeAll(async () => {
    result = await run(options({ preset: 'solvation-ani-d3', workers: 2, onProgress: (done) => progress.push(done) }));
    rows = readCsv(csvOf(result));
  });

  test('writes a row for each frame, in order and with its time', () => {
    expect(Object.keys(rows[0])).toEqual(['Structure', 'time', 'diff_toy', 'diff_dftd3']);
    expect(rows.map((row) => [row.Structure, row.time])).toEqual(
      [0, 1, 2, 3, 4, 5, 6, 7].map((i) => [`frame${i}`, 2 * i]),
    );
    expect(progress).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8]);
  });

  test('gives the differences of plain float64 totals', () => {
    const system = ethanolInWater(3);
    const diff = (energy) => energy(system) - energy(slice(system, 0, 9)) - energy(slice(system, 9));
    expectWithin([rows[3].diff_toy, rows[3].diff_dftd3], [diff(toyEnergy), diff(plainD3)], 1e-4);
  });

  test('applies the preset as lie does, and warns that it was fitted for another model', () => {
    const mean = (column) => (23.09142 * rows.reduce((sum, row) => sum + row[column], 0)) / 8;
    expectWithin(result.deltaG.mean, -0.057 * mean('diff_dftd3') + 0.208 * mean('diff_toy') - 1.23, 1e-9);
    const fromCsv = lie({ csv: csvOf(result), model: 'toy', preset: 'solvation-ani-d3' });
    expectWithin(Object.values(fromCsv.deltaG), Object.values(result.deltaG).flat(), 1e-12);
    expect(readText(join(result.output, 'Summary.dat'))).toContain(
      `Binding energy           =   ${result.deltaG.mean.toFixed(6).padStart(10)}`,
    );
    expect(result.warnings).toContainEqual(expect.stringMatching(/fitted for ani2x and dftd3, not for toy/));
  });

  test('is repeated byte for byte from its summary, with one worker and no backup left', async () => {
    const before = readText(csvOf(result));
    await run({ ...readJson(join(result.output, 'summary.json')).settings, output: result.output, workers: 1 });
    expect(readText(csvOf(result))).toBe(before);
    expect(readdirSync(result.output).filter((name) => name.includes('.bak'))).toEqual([]);
  });

  test('keeps every field of the first summary format', () => {
    const fields = (value) =>
      value?.constructor === Object
        ? Object.fromEntries(Object.entries(value).map(([key, each]) => [key, fields(each)]))
        : typeof value;
    const sample = readJson(fixture('formats/run-v1/summary.json'));
    const summary = JSON.parse(readText(join(result.output, 'summary.json')).replaceAll('"toy"', '"ani2x"'));
    expect(fields(summary)).toMatchObject(fields(sample));
    expect(summary.formatVersion).toBe(sample.formatVersion);
  });

  test('has the same differences with totals', async () => {
    const [first] = readCsv(csvOf(await run(options({ totals: true, frames: [join(frames, 'frame0.pdb')] }))));
    expect(first).toMatchObject(rows[0]);
    expectWithin(first.E_toy_A, toyEnergy(ethanolInWater(0, 9)), 1e-5);
    expectWithin(first.E_toy_AB - first.E_toy_A - first.E_toy_B, first.diff_toy, 1e-7);
  });
});

test('frames sort by number, and a name that looks like a formula stays text', async () => {
  const folder = copyOf(frames);
  renameSync(join(folder, 'frame0.pdb'), join(folder, 'frame10.pdb'));
  renameSync(join(folder, 'frame1.pdb'), join(folder, '=SUM(1,2).pdb'));
  const result = await run(options({ frames: folder, models: ['dftd3'] }));
  const names = readCsv(csvOf(result)).map((row) => row.Structure);
  expect([names[0], ...names.slice(-2)]).toEqual(["'=SUM(1,2)", 'frame7', 'frame10']);
  expect(result.deltaG).toBeNull();
});

test('an index for fewer atoms than the frames have gets a warning with both counts', async () => {
  const small = temporaryFile('small.ndx', '[ ETH ]\n1 2 3 4 5 6 7 8 9\n[ W ]\n10 11 12\n');
  const { warnings } = await run(options({ index: small, group2: 'W', models: ['dftd3'] }));
  expect(warnings[0]).toMatch(/describes 12 atoms, but the frames have 894/);
});

test('a bad frame stops the run and leaves the rows that it repeated as they were', async () => {
  const settings = options({ frames: copyOf(frames) });
  await run(settings);
  const complete = readText(csvOf(settings));
  editFile(join(settings.frames, 'frame5.pdb'), (text) => text.replace('OA  ETH', 'OB  ETH'));
  await expect(run({ ...settings, force: true })).rejects.toThrow(
    /frame5.pdb has atom 8, OB in ETH 1.*frame0.pdb has atom 8, OA.*first 5 of 8 rows/,
  );
  expect(readText(csvOf(settings))).toBe(complete);
  expect(existsSync(join(settings.output, 'summary.json'))).toBe(false);
});

const damaged = (name, edit) => {
  const folder = copyOf(frames);
  editFile(join(folder, name), edit);
  return { frames: folder };
};
const firstOnly = (edit) => ({ frames: [join(damaged('frame0.pdb', edit).frames, 'frame0.pdb')] });

test.each([
  ['a cut-off frame', () => damaged('frame6.pdb', (text) => text.slice(0, 30000)), /frame6.pdb, line \d+: .*cut off/],
  [
    'a frame with an atom less',
    () => damaged('frame6.pdb', (text) => text.replace(/^ATOM +20 .*\n/m, '')),
    /893 atoms, but .* has 894/,
  ],
  [
    'an element that a model lacks',
    () => firstOnly((text) => text.replace(/(OA {2}ETH.*) O$/m, '$1Br')),
    /toy has no parameters for Br \(atom 8, OA in ETH 1\)/,
  ],
  [
    'an unknown element',
    () => firstOnly((text) => text.replace(/OA( {2}ETH.*) O$/m, 'XX$1  ')),
    /element of atom 8, XX in ETH 1 is not known/,
  ],
  [
    'two atoms in one place',
    () => firstOnly((text) => text.replace(/^(ATOM +1 .{18})(.{24})(.*\nATOM +2 .{18}).{24}/m, '$1$2$3$2')),
    /atom 1.* and atom 2.* same place/,
  ],
  ['a missing folder', () => ({ frames: '/no/such/frames' }), /Cannot read \/no\/such\/frames/],
  ['an empty folder', () => ({ frames: temporaryFolder() }), /holds no/],
  ['an unknown model', () => ({ models: ['ani3'] }), /no model "ani3".*ani2x/],
  ['a model twice', () => ({ models: ['dftd3', 'DFTD3'] }), /Two of the models are called dftd3/],
  ['an unknown preset', () => ({ preset: 'toString' }), /no preset "toString".*binding-ani/],
  ['a preset without its model', () => ({ preset: 'binding-ani-d3', models: [toy] }), /needs dftd3/],
  ['missing weights', () => ({ models: ['ani2x'] }), /ani2x weights are not in/],
  ['no workers', () => ({ workers: 0 }), /at least 1/],
  ['a file in the way of the output', () => ({ output: temporaryFile('results', '') }), /Cannot write/],
])('%s is refused before any row is written', async (_, change, message) => {
  const settings = options(change());
  const error = await run(settings).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
  expect(existsSync(csvOf(settings))).toBe(false);
});
