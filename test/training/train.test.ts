import { cpSync, existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readModelFile } from '../../src/calculators/networks/model-file.js';
import { InputError, loadModel, train } from '../../src/index.js';
import { DataLoader } from '../../src/training/data.js';
import { parseConfig } from '../../src/training/config.js';
import { Sampler } from '../../src/training/sampler.js';
import { deepqm, start, until } from '../support/cli.js';
import { editFile, fixture, readCsv, readText, temporaryFile, temporaryFolder } from '../support/files.js';
import { describeWithReference, reference } from '../support/reference.js';
import { expectWithin } from '../support/systems.js';
import { ARCHITECTURES, configFile, small, waterFile } from '../support/training.js';

const WATER = {
  symbols: ['O', 'H', 'H'],
  positions: [
    [0, 0, 0],
    [0.76, 0.5865, 0],
    [-0.76, 0.5865, 0],
  ],
};

// The forces of the springs are 1.4 eV/Å on average.
test.each(ARCHITECTURES)('%s learns energies and forces', async (architecture) => {
  const result = await train({ config: configFile({ model: small(architecture), steps: 600, validateEvery: 200 }) });
  expect(result.test.forces.mae).toBeLessThan(0.3);
  expectWithin((await loadModel(result.modelFile)).evaluate(WATER).energy, -2080, 0.1);
});

test('the command prints the test errors, and writes curves, plots and a model that sp takes', async () => {
  const config = configFile();
  const output = join(dirname(config), 'water-training');
  const { code, stdout } = await deepqm(['train', config]);
  expect(code).toBe(0);
  expect(stdout).toMatch(/water\.xyz +Force component \(eV\/Å\) +[\d.]+ +[\d.]+/);
  const curve = readCsv(join(output, 'loss.csv'));
  expect(curve.map(({ step }) => step)).toEqual([20, 40, 60]);
  expectWithin(
    curve.map((row) => row.learning_rate),
    [1, 2, 3].map((third) => 0.01 * 0.1 ** (third / 3)),
    1e-8,
  );
  for (const plot of ['loss', 'parity-energy', 'parity-forces'])
    expect(readText(join(output, `${plot}.svg`))).toMatch(/^<svg/);
  const single = await deepqm(['sp', waterFile(1), '--models', join(output, 'water.dqm')]);
  expect(single.stdout).toMatch(/water +-20\d\d\.\d+ eV/);
});

test('training that is killed and restarted gives the same model, bit for bit', async () => {
  const config = configFile({
    steps: 400,
    dropout: 0.1,
    data: [{ path: waterFile(50) }, { path: waterFile(30, { seed: 2 }) }],
  });
  const [whole, broken] = [await train({ config, output: temporaryFolder() }), temporaryFolder()];
  const { child, ended } = start(['train', config, '-o', broken]);
  await until(() => existsSync(join(broken, 'loss.csv')));
  child.kill('SIGKILL');
  await ended;
  expect(readCsv(join(broken, 'loss.csv')).at(-1).step).toBeLessThan(400);

  const notices = [];
  const resumed = await train({ config, output: broken, onNotice: (notice) => notices.push(notice) });
  expect(notices.join()).toMatch(/Continuing from step \d+/);
  expect(readFileSync(resumed.modelFile).equals(readFileSync(whole.modelFile))).toBe(true);
  expect(readText(join(broken, 'loss.csv'))).toBe(readText(join(whole.output, 'loss.csv')));
});

test('a checkpoint of other settings or data is named, and replaced only with force', async () => {
  const data = waterFile(40);
  const config = configFile({ data: [{ path: data }] });
  const { modelFile } = await train({ config });
  const before = readFileSync(modelFile);
  editFile(config, (text) => text.replace('"steps":60', '"steps":40'));
  editFile(data, (text) => text.replaceAll('energy=-20', 'energy=-21'));
  await expect(train({ config })).rejects.toThrow(
    /steps was 60 and is 40; the checksum of the data has changed.*--force/,
  );
  expect(readFileSync(modelFile).equals(before)).toBe(true);
  expect((await train({ config, force: true })).steps).toBe(40);
});

test('fine-tuning starts from the model, and moves its self energies to the new data', async () => {
  const base = await train({ config: configFile({ steps: 400, validateEvery: 200 }) });
  const tuned = await train({
    config: configFile({
      ...{ model: undefined, initialModel: base.modelFile, steps: 5, learningRate: { start: 1e-5, stop: 1e-5 } },
      data: [{ path: waterFile(100, { offset: -1000 }) }],
    }),
  });
  expectWithin(tuned.test.forces.mae, base.test.forces.mae, 0.01);
  expect(tuned.test.energy.mae).toBeLessThan(0.1);
});

test('it stops early when the validation loss does not fall, and keeps the best weights', async () => {
  // The validation forces are the opposite of those that it learns.
  const contrary = waterFile(10);
  editFile(contrary, (text) =>
    text.replace(
      /^([OH](?: \S+){3}) (.*)$/gm,
      (_, atom, force) =>
        `${atom} ${force
          .split(' ')
          .map((x) => -x)
          .join(' ')}`,
    ),
  );
  const data = [
    { path: waterFile(60), use: 'training' },
    { path: contrary, use: 'validation' },
  ];
  const { steps, bestStep } = await train({ config: configFile({ data, steps: 2000, patience: 2 }) });
  expect(steps).toBe(bestStep + 40);
});

test('a diverging loss is explained, and the best model so far stays', async () => {
  const config = configFile({ steps: 200, validateEvery: 5, learningRate: { start: 1e-3, stop: 1e12, warmup: 0 } });
  const error = await train({ config }).catch((caught) => caught);
  expect(error).toBeInstanceOf(InputError);
  const [, file] = /diverged at step \d+.*is kept in (\S+\.dqm)\. Lower learningRate/.exec(error.message);
  expectWithin((await loadModel(file)).evaluate(WATER).energy, -2080, 2);
});

test('a grid tries every point, survives one that diverges, and keeps the best', async () => {
  const output = temporaryFolder();
  const grid = { 'learningRate.start': [1e-6, 1e-2, 1e12], 'model.features': [8] };
  const result = await train({ config: configFile({ grid }), output });
  const rows = readCsv(join(output, 'grid.csv'));
  expect(rows.map(({ status }) => status)).toEqual(['done', 'done', 'diverged']);
  expect(result.validationLoss).toBe(rows[1].validation_loss);
  expect(readModelFile(join(output, 'water.dqm'))).toEqual(readModelFile(join(output, 'trial-2/water.dqm')));
});

test('it trains on TensorFlow.js to the result of our own kernels', async () => {
  const config = configFile({ steps: 10 });
  const [own, tfjs] = [await train({ config }), await train({ config, engine: 'tfjs', force: true })];
  expectWithin(tfjs.validationLoss, own.validationLoss, 0.01 * own.validationLoss);
});

describe('batches', () => {
  const load = (settings) => {
    const config = parseConfig({ model: small('ani'), ...settings }, 'x.yaml');
    return new DataLoader(() => {}).load(config);
  };

  test('splits are disjoint, of the stated sizes, and fixed by the seed', async () => {
    const data = [{ path: waterFile(50), split: { training: 30, validation: 0.1 } }];
    const energies = async (seed) => {
      const [set] = await load({ data, seed });
      return [set.training, set.validation, set.test].map((part) => part.map(({ energy }) => energy));
    };
    const parts = await energies(1);
    expect(parts.map(({ length }) => length)).toEqual([30, 5, 15]);
    expect(new Set(parts.flat()).size).toBe(50);
    expect(await energies(1)).toEqual(parts);
    expect(await energies(2)).not.toEqual(parts);
  });

  test('sets are drawn by weight, and auto fills a batch by atoms', async () => {
    const sets = await load({ data: [3, 1].map((weight) => ({ path: waterFile((40 / weight) | 0), weight })) });
    const sampler = new Sampler(sets, { seed: 1, batchSize: 'auto:31' });
    for (let step = 0; step < 400; step++) expect(sampler.batch(step)).toHaveLength(11);
    expectWithin(sampler.drawn[0] / 4400, 0.75, 0.02);
  });
});

test.each([
  [{ stpes: 5 }, /Unrecognized key: "stpes"/],
  [{ model: { architecture: 'mace' } }, /model\.architecture: .*peanut-dual/],
  [{ model: { architecture: 'peanut', cutoff: -1 } }, /model\.cutoff: Too small/],
  [{ initialModel: 'x.dqm' }, /not both/],
  [{ data: [{ path: 'absent.xyz' }] }, /Cannot read .*absent\.xyz/],
  [{ data: [{ path: waterFile(5), split: { training: 9 } }] }, /water\.xyz: there are 5 structures, too few/],
  [{ data: [{ path: waterFile(5), use: 'training' }] }, /no validation structures/],
  [{ loss: { energy: 0, forces: 0 } }, /labels all have a weight of 0/],
  [
    { data: [{ path: waterFile(20) }, { path: temporaryFile('n.xyz', '1\nenergy=1\nN 0 0 0\n'), use: 'test' }] },
    /n\.xyz: .*no parameters for N/,
  ],
  [
    { data: [{ path: temporaryFile('nm.xyz', '2\nenergy=1\nO 0 0 0\nH 0.1 0 0\n') }] },
    /structure 1: atoms 1 and 2.*in Å/,
  ],
])('the mistake in configuration %# is named', async (settings, message) => {
  const error = await train({ config: configFile(settings) }).catch((caught) => caught);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

describe('stored formats', () => {
  test('a model file of version 1 gives the energy that it gave when it was written', async () => {
    const model = await loadModel(fixture('formats/training-1/water.dqm'));
    expectWithin(model.evaluate(WATER).energy, Number(readText(fixture('formats/training-1/energy.txt'))), 1e-5);
  });

  test('a checkpoint of version 1 is continued', async () => {
    const folder = temporaryFolder();
    cpSync(fixture('formats/training-1'), folder, { recursive: true });
    const result = await train({ config: join(folder, 'water.yaml'), output: folder });
    expect(readText(join(folder, 'loss.csv'))).toBe(readText(fixture('formats/training-1/loss.csv')));
    expect(result.steps).toBe(40);
  });

  test.each([
    ['cut off', (bytes) => bytes.subarray(0, -9), /damaged or cut off/],
    [
      'of a later version',
      (bytes) => Buffer.from(bytes.toString('latin1').replace('Version\\":1', 'Version\\":9'), 'latin1'),
      /Upgrade/,
    ],
    [
      'with a weight that is NaN',
      (bytes) => Buffer.concat([bytes.subarray(0, -4), Buffer.alloc(4, 255)]),
      /finite numbers/,
    ],
  ])('a model file that is %s is refused', async (_, damage, message) => {
    const file = temporaryFile('bad.dqm', damage(readFileSync(fixture('formats/training-1/water.dqm'))));
    await expect(loadModel(file)).rejects.toThrow(message);
  });
});

describeWithReference('MD17 ethanol', () => {
  const data = [
    {
      path: reference('potentials/sgdml/ethanol_md17_2000.xyz'),
      energyUnit: 'kcal/mol',
      split: { training: 950, validation: 50 },
    },
  ];

  test('PEANUT learns its forces to 0.04 eV/Å from 1,000 frames', async () => {
    const config = temporaryFile(
      'ethanol.json',
      JSON.stringify({ model: { architecture: 'peanut' }, data, steps: 1500 }),
    );
    expect((await train({ config })).test.forces.mae).toBeLessThan(0.04);
  });

  test("SchNetPack's weights give its forces to 0.1 kcal/mol/Å", async () => {
    const weights = reference('potentials/schnet/ethanol_schnet_weights.npz');
    const { stdout } = await deepqm(['sp', data[0].path, '--models', weights, '--forces', '--json']);
    const predicted = JSON.parse(stdout).structures.flatMap(({ results }) =>
      results.ethanol_schnet_weights.forces.flat(),
    );
    const expected = readText(data[0].path)
      .split('\n')
      .flatMap((line) => (/^[CHO] /.test(line) ? line.split(/\s+/).slice(4, 7).map(Number) : []));
    expect(expected).toHaveLength(54000);
    expect(expected.reduce((sum, force, i) => sum + Math.abs(23.0605 * predicted[i] - force), 0) / 54000).toBeLessThan(
      0.1,
    );
  });
});
