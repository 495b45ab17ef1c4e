import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { metricsOf } from '../../src/analysis/regression.js';
import { estimators, fit, lie } from '../../src/index.js';
import { deepqm } from '../support/cli.js';
import { readCsv, temporaryFile, temporaryFolder, writeFile } from '../support/files.js';
import { describeWithReference, reference } from '../support/reference.js';
import { expectWithin, randomNumbers } from '../support/systems.js';

const K = 23.09142;
const random = randomNumbers(7);
const folder = temporaryFolder();
/** Each has two frames, `spread` to either side of its mean. */
const compounds = Array.from({ length: 12 }, (_, i) => {
  const [ani, d3, spread] = [-2 * random(), -random(), 0.2 * random()];
  const csv = writeFile(
    join(folder, `lig${i}.csv`),
    `diff_ani2x,diff_dftd3\n${ani - spread},${d3}\n${ani + spread},${d3}\n`,
  );
  return { name: `lig${i}`, csv, ani: K * ani, d3: K * d3, spread: K * spread };
});
const runs = compounds.map(({ csv }) => csv);
const measured = (value, more = '') =>
  temporaryFile(
    'exp.csv',
    `name,dG (kcal/mol)\n${compounds.map((each) => `${each.name},${value(each)}\n`).join('')}${more}`,
  );

test('α, β and γ are recovered, and the file that fit writes is a preset', async () => {
  const value = ({ ani, d3 }) => -0.05 * d3 + 0.2 * ani - 3;
  const { code, stdout, stderr, cwd } = await deepqm([
    'fit',
    ...runs,
    '--experiment',
    measured(value, 'weak,>3.5 µM\nother,1\n'),
  ]);
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/ani2x +0.200000[^]*dftd3 +-0.050000[^]*γ +-3.000000[^]*Kendall τ +1.000/),
  ]);
  expect(stderr).toMatch(/weak is left out[^]*no run for other/);
  expectWithin(
    lie({ csv: runs[3], preset: join(cwd, 'deepqm-fit/coefficients.json') }).deltaG.mean,
    value(compounds[3]),
    1e-9,
  );
  expect(readCsv(join(cwd, 'deepqm-fit/predictions.csv'))).toHaveLength(12);
});

test('any chosen terms can be fitted', () => {
  const experiment = measured(({ ani, spread }) => 0.3 * ani - 0.1 * spread ** 2 + 1);
  const { gamma, weights } = fit({ runs, experiment, terms: ['diff_ani2x', 'var_ani2x'], output: temporaryFolder() });
  expectWithin([gamma, weights.ani2x, weights.var_ani2x], [1, 0.3, -0.1], 1e-9);
});

test('leave-one-out and bootstrap errors match the formulas of a straight line', () => {
  const noise = new Map(compounds.map((each) => [each, random() - 0.5]));
  const result = fit({
    runs,
    experiment: measured((each) => 0.2 * each.ani + noise.get(each)),
    terms: ['ani2x'],
    output: temporaryFolder(),
  });
  const centre = compounds.reduce((sum, { ani }) => sum + ani, 0) / 12;
  const scatter = compounds.reduce((sum, { ani }) => sum + (ani - centre) ** 2, 0);
  const residuals = result.compounds.map(({ fitted, experiment }) => fitted - experiment);
  const leftOut = residuals.map((residual, i) => residual / (1 - 1 / 12 - (compounds[i].ani - centre) ** 2 / scatter));
  expectWithin(
    result.compounds.map((each) => each.leftOut - each.experiment),
    leftOut,
    1e-9,
  );
  expectWithin(
    result.standardErrors.weights.ani2x / Math.sqrt(residuals.reduce((sum, r) => sum + r * r, 0) / 10 / scatter),
    1,
    0.4,
  );
  expect(result.fitError.mae).toBeGreaterThan(result.training.mae);
});

test('the metrics match a case worked out by hand, with a tie', () => {
  const { mae, rmse, r, tau } = metricsOf([
    [1, 1],
    [2, 3],
    [3, 3],
    [4, 2],
  ]);
  expectWithin([mae, rmse, r, tau], [0.75, Math.sqrt(1.25), 1.5 / Math.sqrt(5 * 2.75), 1 / Math.sqrt(30)], 1e-12);
});

test.each([
  [{ runs: runs.slice(0, 4) }, /3 coefficients need at least 5 compounds/],
  [{ terms: ['ani2x', 'sd_dftd3'] }, /do not vary independently/],
  [{ terms: ['ani1x'] }, /no column diff_ani1x/],
  [{ experiment: temporaryFile('e.csv', 'name,pKi\nz,5') }, /No run is named like a compound/],
])('a fit that cannot be made is refused (%#)', (change, message) => {
  expect(() => fit({ runs, experiment: measured(({ ani }) => ani), output: temporaryFolder(), ...change })).toThrow(
    message,
  );
});

test('the estimators of two frames match their formulas, also where exp would overflow', () => {
  const [narrow, wide] = ['-1\n-1.02', '-100\n-200'].map((values) =>
    estimators({ files: [dirname(temporaryFile('e.csv', `diff_x\n${values}`))] }),
  );
  const half = 0.01 * 38.94;
  const shifts = [0, -Math.log(Math.cosh(half)), Math.log(Math.cosh(half)), -(half ** 2) / 2];
  expectWithin(
    Object.values(narrow.rows[0].models.x),
    shifts.map((shift) => -1.01 * K + 0.593 * shift),
    1e-9,
  );
  expectWithin(wide.rows[0].models.x.EXP, -200 * K + 0.593 * Math.LN2, 1e-9);
  expect([narrow.warnings, wide.warnings]).toEqual([[], [expect.stringMatching(/only AVG has meaning/)]]);
});

describeWithReference("against deepQM's estimators", () => {
  test('all published tables match', async () => {
    const files = ['PLS/published_13_15', 'PL/published_1_13', 'LS/published_2_4'].map((name) =>
      reference(`deepqm/${name}.csv`),
    );
    const [actual, expected] = [
      temporaryFile('out.csv', (await deepqm(['estimators', ...files])).stdout),
      reference('reference/deepqm_estimators.csv'),
    ].map(readCsv);
    expect(actual.map((row) => [row.FileNames, Object.keys(row)])).toEqual(
      expected.map((row) => [row.FileNames, Object.keys(row)]),
    );
    expectWithin(
      actual.map((row) => Object.values(row).slice(1)),
      expected.map((row) => Object.values(row).slice(1)),
      1e-6,
    );
  });
});
