import { existsSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Matrix, solve } from 'ml-matrix';
import { beforeAll, describe, expect, test } from 'vitest';
import { kernelOf } from '../../src/calculators/kernel/model.js';
import { learningCurve, loadModel, run, train } from '../../src/index.js';
import { CholeskySolver } from '../../src/kernels/cholesky.js';
import { readSgdmlExamples } from '../../src/parsers/sgdml-examples.js';
import { readXyzExamples } from '../../src/parsers/xyz-examples.js';
import { parseConfig } from '../../src/training/config.js';
import { DataLoader } from '../../src/training/data.js';
import { symmetriesOf } from '../../src/training/kernel/symmetries.js';
import { curveSplit } from '../../src/training/learning-curve.js';
import { deepqm } from '../support/cli.js';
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
import { describeWithReference, reference } from '../support/reference.js';
import { calculatorFor, ethanolInWater, expectWithin, randomNumbers, vectorsOf } from '../support/systems.js';
import { small, waterFile } from '../support/training.js';

const KCAL = 23.060548;
const configOf = (content) => temporaryFile('model.json', JSON.stringify(content));
const BENT = {
  symbols: ['O', 'H', 'H'],
  positions: [
    [0, 0, 0.02],
    [0.78, 0.57, 0],
    [-0.74, 0.6, 0.01],
  ],
};

test.each([1, 2, 7, 36, 70])('Cholesky solves %d unknowns, and refuses a matrix that is not positive', (size) => {
  const random = randomNumbers(size);
  const [root, b] = [Matrix.rand(size, size, { random }), Float64Array.from({ length: size }, random)];
  const matrix = root.mmul(root.transpose());
  const fill = (triangle) => triangle.set(matrix.to2DArray().flatMap((row, i) => row.slice(0, i + 1)));
  const solver = new CholeskySolver(size);
  expect(solver.solve(fill, -100, b)).toBeUndefined();
  expectWithin(
    solver.solve(fill, 0.1, b),
    solve(Matrix.eye(size).mul(0.1).add(matrix), Matrix.columnVector([...b])).to1DArray(),
    1e-9,
  );
});

test('the Matérn kernels are the textbook ones', () => {
  const values = [0, 1, 2].map((order) => kernelOf({ kernel: 'matern', order, sigma: 2 }).value(3));
  expectWithin(
    values,
    [1, 2.5, 2.5 + 0.75].map((factor) => factor * Math.exp(-1.5)),
    1e-12,
  );
});

describe.each([
  [{ architecture: 'krr' }, 0.003],
  [{ architecture: 'krr', kernel: 'matern', descriptor: 'coulomb', crossValidation: 3 }, 0.01],
  [{ architecture: 'krr', kernel: 'laplacian' }, 0.08],
  [{ architecture: 'sgdml' }, 0.003],
])('%j', (model, tolerance) => {
  let trained;
  beforeAll(
    () =>
      void (trained = train({ config: configOf({ model, data: [{ path: waterFile(110), split: { test: 20 } }] }) })),
  );

  // The energies of the springs vary by 0.2 eV.
  test('learns, with the best σ and λ of its search', async () => {
    const { test: errors, hyperparameters, output } = await trained;
    expect(errors.energy.mae).toBeLessThan(tolerance);
    const [best] = readCsv(join(output, 'search.csv'))
      .filter((row) => row.validation_rmse)
      .sort((a, b) => a.validation_rmse - b.validation_rmse);
    expect(best).toMatchObject(hyperparameters);
  });

  test('has forces that are the slope of its energy, wherever the molecule is', async () => {
    const loaded = await loadModel((await trained).modelFile);
    const at = (move) => loaded.evaluate({ ...BENT, positions: BENT.positions.map(move) }, { forces: true });
    const [here, turned] = [at((point) => point), at(([x, y, z]) => [y + 5, z, x])];
    const [less, more] = [-1e-4, 1e-4].map(
      (step) => at((point, atom) => (atom === 1 ? point.with(0, point[0] + step) : point)).energy,
    );
    expectWithin(here.forces[1][0], (less - more) / 2e-4, 0.01 * Math.abs(here.forces[1][0]));
    expectWithin([turned.energy, turned.forces[1][2]], [here.energy, here.forces[1][0]], 1e-5);
  });
});

test('sGDML treats like atoms alike, and a model of one molecule refuses others and groups', async () => {
  const { modelFile } = await train({
    config: configOf({ model: { architecture: 'sgdml', sigma: 10 }, data: [{ path: waterFile(12) }] }),
  });
  const model = await loadModel(modelFile);
  expectWithin(
    model.evaluate({ ...BENT, positions: [0, 2, 1].map((i) => BENT.positions[i]) }).energy,
    model.evaluate(BENT).energy,
    1e-7,
  );
  expect(() => model.evaluate({ ...BENT, symbols: ['H', 'O', 'H'] })).toThrow(
    /only the atoms O H H in that order.*has H O H/,
  );
  const groups = { frames: fixture('ethanol/frames'), group1: 'ETH', group2: 'SOL', output: temporaryFolder() };
  await expect(run({ ...groups, models: [modelFile] })).rejects.toThrow(
    /knows one whole molecule.*cannot give the interaction/,
  );
});

test('ethanol has six symmetries', () => expect(symmetriesOf(ethanolInWater(0, 9))).toHaveLength(6));

test.each(['krr', 'sgdml'])('a %s file of format 1 gives the energy that it gave when it was written', async (name) => {
  const model = await loadModel(fixture(`formats/kernel-v1/${name}.dqm`));
  expectWithin(model.evaluate(BENT).energy, readJson(fixture('formats/kernel-v1/energies.json'))[name], 1e-5);
});

describe("MLatom's files and splits", () => {
  const lengths = [0.7, 0.75, 0.8, 0.9, 1, 1.5, 2, 3, 4];
  const data = {
    path: temporaryFile('xyz.dat', lengths.map((r) => `2\n\n1 0 0 0\n1 0 0 ${r}\n`).join('')),
    energies: temporaryFile('y.dat', lengths.map((r) => `${r}\n`).join('')),
    gradients: temporaryFile('grad.dat', lengths.map(() => '2\n\n0 0 -1\n0 0 1\n').join('')),
  };
  const load = async (more) =>
    (
      await new DataLoader(() => {}).load(
        parseConfig({ model: { architecture: 'krr' }, data: [{ ...data, ...more }] }, 'x'),
      )
    )[0];
  const lengthsOf = (examples) => examples.map(({ system }) => system.positions[5]).sort();

  test('are in hartree, with gradients', async () => {
    const [{ energy, forces }] = (await load({ use: 'training' })).training;
    expectWithin([energy, forces[5]], [0.7 * 27.211386, -27.211386], 1e-5);
  });

  test('farthest-point fills the gaps of the descriptor, and structure-based those of the order', async () => {
    const chosen = async (method) =>
      lengthsOf((await load({ split: { method, training: 5, validation: 0 } })).training);
    expect([await chosen('farthest-point'), await chosen('structure-based')]).toEqual([
      [0.7, 0.8, 1, 1.5, 4],
      [0.7, 0.8, 1, 2, 4],
    ]);
  });

  test("the user's own split is taken as given", async () => {
    const files = { training: temporaryFile('itrain.dat', '1\n9\n'), test: temporaryFile('itest.dat', '3\n') };
    const set = await load({ split: { files } });
    expect([lengthsOf(set.training), set.validation, lengthsOf(set.test)]).toEqual([[0.7, 4], [], [0.8]]);
    await expect(load({ split: { files: { ...files, validation: files.training } } })).rejects.toThrow(
      /1 is named twice/,
    );
  });

  test.each([
    ['1\n2\n', /2 energies, but .* has 9 structures/],
    ['1\n2,5\n', /line 2: "2,5" should be one number/],
  ])('the energies %j are refused', (text, message) =>
    expect(load({ energies: temporaryFile('y.dat', text) })).rejects.toThrow(message),
  );
});

describe('a learning curve', () => {
  test('has one test set, nested training sets, and validation counted in the size', () => {
    const [examples, config] = [[...Array(100).keys()], { seed: 1, sizes: [10, 40], validation: 0.2 }];
    const [first, larger, other] = [
      [10, 1],
      [40, 1],
      [10, 2],
    ].map(([size, repeat]) => curveSplit(examples, { ...config, test: 30 }, size, repeat));
    const known = ({ training, validation }) => [...training, ...validation];
    expect([first.training.length, first.validation.length, known(larger).length, larger.test]).toEqual([
      8,
      2,
      40,
      other.test,
    ]);
    expect(known(larger)).toEqual(expect.arrayContaining(known(first)));
    expect(new Set([...known(larger), ...first.test]).size).toBe(70);
    expect(known(other)).not.toEqual(known(first));
  });

  test('falls with size, reports its spread and times, and continues with what is missing', async () => {
    const models = { '=KREG': { model: { architecture: 'krr' } }, net: { model: small('peanut-mini'), steps: 20 } };
    const config = configOf({ data: { path: waterFile(120) }, sizes: [10, 80], repeats: 2, models });
    const output = join(dirname(config), 'learning-curve');
    expect((await deepqm(['learning-curve', config])).stdout).toMatch(/=KREG +80 +\S+ ± /);
    const [points, means] = ['points.csv', 'learning-curve.csv'].map((name) => readCsv(join(output, name)));
    expect(means.map(({ model, size }) => `${model} ${size}`)).toEqual(["'=KREG 10", "'=KREG 80", 'net 10', 'net 80']);
    expect(means[1].energy_mae).toBeLessThan(means[0].energy_mae / 5);
    expectWithin(means[0].sd_force_mae, Math.abs(points[0].force_mae - points[1].force_mae) / Math.SQRT2, 1e-3);
    expect([
      points.every((row) => row.training_s > 0 && row.prediction_ms > 0),
      readText(join(output, 'learning-curve.svg')).slice(0, 4),
    ]).toEqual([true, '<svg']);

    const file = (point) => join(output, 'runs/net', point, 'point.json');
    const [progress, written] = [[], statSync(file('10-1')).mtimeMs];
    rmSync(file('80-2'));
    await learningCurve({ config, onProgress: (done) => progress.push(done) });
    expect([progress, existsSync(file('80-2')), statSync(file('10-1')).mtimeMs]).toEqual([[7, 8], true, written]);
    expect(readCsv(join(output, 'points.csv')).map((row) => row.force_mae)).toEqual(points.map((row) => row.force_mae));
    editFile(config, (text) => text.replace('"steps":20', '"steps":30'));
    await expect(learningCurve({ config })).rejects.toThrow(/steps was 20 and is 30.*--force/);
  });

  test('takes a stored point of format 1', async () => {
    const { points } = await learningCurve({ config: join(copyOf(fixture('formats/curve-v1')), 'curve.yaml') });
    expect(points).toEqual([readJson(fixture('formats/curve-v1/runs/krr/8-1/point.json')).point]);
  });
});

describeWithReference('against published results', () => {
  const path = (name) => reference(`potentials/${name}`);
  const ethanol = path('sgdml/ethanol_md17_2000.xyz');
  const mae = (errors) => errors.reduce((sum, error) => sum + Math.abs(error), 0) / errors.length;

  test("sGDML's ethanol model has a force MAE of about 0.35 kcal/mol/Å", async () => {
    const model = await calculatorFor(path('sgdml/ethanol_model_2018.npz'));
    const results = readXyzExamples(ethanol)
      .slice(0, 500)
      .map((example) => ({ example, ...model.evaluate(example.system, { forces: true }) }));
    expectWithin(
      mae(results.flatMap(({ example, forces }) => [...forces].map((force, i) => KCAL * force - example.forces[i]))),
      0.35,
      0.03,
    );
    expect(mae(results.map(({ example, energy }) => KCAL * energy - example.energy))).toBeLessThan(0.1);
  });

  test("mbGDML's models of the newer layout add up to its prediction for 16 waters", async () => {
    const [{ system }] = readSgdmlExamples(path('sgdml/mbgdml/16h2o.npz'));
    const [points, masses] = [vectorsOf(system.positions), [15.999, 1.008, 1.008]];
    const centre = (waters) =>
      [0, 1, 2].map(
        (k) =>
          waters.reduce((sum, w) => sum + masses.reduce((own, mass, i) => own + mass * points[3 * w + i][k], 0), 0) /
          18.015 /
          waters.length,
      );
    const subsets = (size, from = 0) =>
      size === 0
        ? [[]]
        : [...Array(16).keys()].slice(from).flatMap((w) => subsets(size - 1, w + 1).map((rest) => [w, ...rest]));
    let energy = 0;
    for (const [size, cutoff] of [
      [1, 1],
      [2, 6],
      [3, 10],
    ]) {
      const model = await loadModel(path(`sgdml/mbgdml/model_${size}body.npz`));
      for (const waters of subsets(size)) {
        if (
          waters.reduce((sum, w) => sum + Math.hypot(...centre([w]).map((x, k) => x - centre(waters)[k])), 0) > cutoff
        )
          continue;
        energy +=
          KCAL *
          model.evaluate({
            symbols: waters.flatMap(() => BENT.symbols),
            positions: waters.flatMap((w) => points.slice(3 * w, 3 * w + 3)),
          }).energy;
      }
    }
    expectWithin(energy, readJson(path('sgdml/mbgdml/16h2o.expected.json')).E[0], 0.01);
  });

  test('sGDML from 200 frames of ethanol is under 1 kcal/mol/Å', async () => {
    const data = [{ path: ethanol, energyUnit: 'kcal/mol', split: { training: 200, validation: 0, test: 500 } }];
    expect(
      KCAL * (await train({ config: configOf({ model: { architecture: 'sgdml', sigma: 20 }, data }) })).test.forces.mae,
    ).toBeLessThan(1);
  });

  test("KREG on H2 has MLatom's training RMSE", async () => {
    const file = (name) => path(`mlatom/h2_kreg/${name}`);
    const model = {
      architecture: 'krr',
      sigma: 0.14844495825918,
      lambda: 1.89e-12,
      prior: 'zero',
      equilibrium: file('eq.xyz'),
    };
    const { sets } = await train({
      config: configOf({ model, data: [{ path: file('xyz.dat'), energies: file('E_FCI_451.dat'), use: 'training' }] }),
    });
    expectWithin(sets[0].training.energy.rmse / 27.211386, 4.9e-7, 4.9e-8);
  });
});
