import { expect, test } from 'vitest';
import { lie } from '../../src/index.js';
import { fixture, readJson, temporaryFile } from '../support/files.js';
import { expectWithin, randomNumbers } from '../support/systems.js';

const K = 23.09142;
const table = (...rows) => temporaryFile('e.csv', ['Structure,diff_ani2x,diff_dftd3', ...rows].join('\n'));
const csv = table('a,-1,-2', 'b,-3,-2');

test.each([
  ['binding-ani', 0, 0.127, -5.111],
  ['binding-ani-d3', -0.0353, 0.1487, -5.9866],
  ['solvation-ani', 0, 0.272, -2.164],
  ['solvation-ani-d3', -0.057, 0.208, -1.23],
])('%s has the published coefficients', (preset, alpha, beta, gamma) => {
  const { mean, sd } = lie({ csv, preset }).deltaG;
  expectWithin([mean, sd], [-2 * K * (alpha + beta) + gamma, K * beta], 1e-9);
});

test("the summary has deepQM's layout, with the ANI line at β = 0.127 and D3 labelled PBE", () => {
  expect(lie({ csv, alpha: 1, beta: 0.127, gamma: 0 }).text.split('\n')).toEqual([
    '=============================================================',
    '                      SUMMARY-kcal/mol                       ',
    '=============================================================',
    'dftd3 (PBE)              =   -46.182840    +/-       0.000000',
    'ani2x (wb97x/6-31G*)     =   -46.182840    +/-      23.091420',
    '-------------------------------------------------------------',
    'Binding energy           =   -52.048061    +/-       2.932610',
    '-------------------------------------------------------------',
    '=============================================================',
    '',
  ]);
});

test('an omitted α is 0', () => {
  expect(lie({ csv, beta: 0.5, gamma: 1 }).coefficients).toMatchObject({ alpha: 0, beta: 0.5, gamma: 1 });
});

test('typed solvent terms shift both averages, also when one of them is 0', () => {
  const { mean } = lie({ csv, alpha: 1, beta: 2, gamma: 0, solventFree: -7, solventBound: 0 }).deltaG;
  expectWithin(mean, 3 * (-2 * K + 7), 1e-9);
});

test("the legs' own files shift each model by its own difference", () => {
  const legs = { solventFree: table('a,-4,-1', 'b,-6,-1'), solventBound: table('a,-1,-0.5') };
  expectWithin(lie({ csv, alpha: 1, beta: 2, gamma: 0, ...legs }).deltaG.mean, K * (-2 + 0.5 + 2 * (-2 + 4)), 1e-9);
});

test.each([
  [{ preset: 'binding-ani', alpha: 1 }, /either a preset or/],
  [{ solventFree: -7 }, /come as a pair/],
  [{ model: 'ani1x' }, /no column diff_ani1x. Its columns are Structure, diff_ani2x and diff_dftd3/],
  [{ csv: table() }, /no rows/],
  [{ csv: temporaryFile('e.csv', 'a,b\n1,2') }, /no diff_<model> column/],
  [
    { csv: temporaryFile('e.csv', ',Structure,SPE_ani2x_1_2,diff_ani2x\n0,a,-9,-1\n0,b,0.0,0.0') },
    /line 3: .*failed energy/,
  ],
])('%j is refused', (change, message) => {
  expect(() => lie({ csv, ...change })).toThrow(message);
});

test("the errors of the legs' files add in quadrature", () => {
  const leg = table('a,-4,-1', 'b,-6,-1');
  const { sem } = lie({ csv, alpha: 0, beta: 1, gamma: 0, solventFree: leg, solventBound: leg }).deltaG;
  expectWithin(sem, Math.sqrt(3) * K, 1e-9);
});

test('equilibration is reported, and applied only on request', () => {
  const random = randomNumbers(2);
  const drifting = table(
    ...Array.from({ length: 300 }, (_, i) => `f${i},${-1 + 0.1 * (random() - 0.5) + (i < 60 ? 1 - i / 60 : 0)},0`),
  );
  const [all, cut] = [false, true].map((equilibrate) =>
    lie({ csv: drifting, alpha: 0, beta: 1, gamma: 0, equilibrate }),
  );
  expect([all.deltaG.firstFrame, cut.deltaG.firstFrame]).toEqual([0, all.deltaG.equilibrationFrame]);
  expectWithin(cut.deltaG.firstFrame, 60, 6);
  expectWithin([all.deltaG.mean, cut.deltaG.mean], [-0.9 * K, -K], 0.2);
  expect([all.warnings, cut.warnings]).toEqual([[expect.stringMatching(/worth only [\d.]+ independent samples/)], []]);
});

test('a coefficient file of the first format still works, with terms of the spread', () => {
  const preset = fixture('formats/coefficients-v1.json');
  const { gamma, weights, fitError } = readJson(preset);
  const result = lie({ csv, preset });
  expectWithin(result.deltaG.mean, gamma - 2 * K * weights.ani2x + K * weights.sd_ani2x, 1e-9);
  expect(result.fitError).toEqual(fitError);
});

test.each([
  ['{"formatVersion": 2}', /format version 2.*Upgrade/],
  ['{"formatVersion": 1, "gamma": 1, "weights": {"ani2x": "much"}}', /a number for each term/],
  ['{"formatVersion": 1, "gamma": 1, "weights": {"ani2x": 1, "area": 1}}', /area needs the details.csv/],
  ['alpha = 1', /not valid JSON/],
])('the coefficient file %s is refused', (text, message) => {
  expect(() => lie({ csv, preset: temporaryFile('c.json', text) })).toThrow(message);
});
