// Evaluates the simulations of simulate-freesolv.sh, chooses and fits the preset `hydration` on the training split
// alone, and then prints the errors on the test split. Usage: npx tsx scripts/validate-freesolv.ts SCRATCH_FOLDER
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { termValue, type Formula } from '../src/analysis/lie.js';
import { metricIntervals, metricsOf, regress } from '../src/analysis/regression.js';
import { run } from '../src/index.js';
import { COEFFICIENTS_FORMAT_VERSION, loadPreset } from '../src/report/presets.js';
import { openRun } from '../src/report/run-folder.js';

/** The interaction, its fluctuation (linear response), dispersion, and the cavity's surface. */
const CANDIDATES = ['ani2x', 'sd_ani2x', 'var_ani2x', 'dftd3', 'sd_dftd3', 'area'];
/** A further term must lower the training split's leave-one-out MAE by this much, in kcal/mol. */
const WORTHWHILE = 0.02;

interface Molecule {
  readonly name: string;
  readonly split: string;
  readonly experiment: number;
  readonly alchemical: number;
  readonly values: Record<string, number>;
}

const scratch = resolve(process.argv[2]);
const database = readFileSync(join(process.env.DEEPQM_REFERENCE_DIR ?? '../shared', 'freesolv/database.txt'), 'utf8');
const records = new Map(database.split('\n').map((line) => [line.split(';')[0], line.split(/; */)]));

const molecules: Molecule[] = [];
for (const line of readFileSync(join(scratch, 'split.txt'), 'utf8').trim().split('\n')) {
  const [id, split] = line.split(' ');
  const [, , name, experiment, , alchemical] = records.get(id) ?? [];
  const output = join(scratch, id, 'results');
  if (!existsSync(join(scratch, id, 'md.gro'))) throw new Error(`The simulation of ${id} is not finished.`);
  if (!existsSync(join(output, 'summary.json'))) {
    await run({
      frames: join(scratch, id, 'md.xtc'),
      topology: join(scratch, id, 'md.tpr'),
      group1: 'MOL',
      group2: 'SOL',
      preset: 'solvation-ani-d3',
      output,
    });
  }
  const samples = openRun(output).samples(CANDIDATES);
  const values = Object.fromEntries(CANDIDATES.map((term) => [term, termValue(samples, term)]));
  molecules.push({ name, split, experiment: Number(experiment), alchemical: Number(alchemical), values });
}
const [training, test] = ['training', 'test'].map((split) => molecules.filter((molecule) => molecule.split === split));

function fitOn(terms: readonly string[]): Formula & { leftOutMae: number } {
  const { coefficients, leftOut } = regress(
    training.map(({ values, experiment }) => ({ experiment, terms: terms.map((term) => values[term]) })),
  );
  const [gamma, ...weights] = coefficients.map((value) => Number(value.toPrecision(6)));
  const leftOutMae = metricsOf(training.map(({ experiment }, i) => [leftOut[i], experiment])).mae;
  return { gamma, weights: Object.fromEntries(terms.map((term, i) => [term, weights[i]])), leftOutMae };
}

const sizeOf = ({ weights }: Formula): number => Object.keys(weights).length;
const subsets = CANDIDATES.slice(1).reduce(
  (sets, term) => [...sets, ...sets.map((set) => [...set, term])],
  [[CANDIDATES[0]]],
);
const ranked = subsets
  .map(fitOn)
  .sort((a, b) => a.leftOutMae + WORTHWHILE * sizeOf(a) - (b.leftOutMae + WORTHWHILE * sizeOf(b)));
console.log(`Leave-one-out MAE on the ${training.length} training molecules, best first`);
for (const each of ranked) console.log(`${each.leftOutMae.toFixed(3)}  ${Object.keys(each.weights).join(' ')}`);

const by =
  ({ gamma, weights }: Formula) =>
  (molecule: Molecule) =>
    Object.entries(weights).reduce((sum, [term, weight]) => sum + weight * molecule.values[term], gamma);
const pairsOf = (predict: (molecule: Molecule) => number): [number, number][] =>
  test.map((molecule) => [predict(molecule), molecule.experiment]);
const methods = {
  hydration: by(ranked[0]),
  'solvation-ani': by(loadPreset('solvation-ani')),
  'solvation-ani-d3': by(loadPreset('solvation-ani-d3')),
  'ani2x, refitted': by(fitOn(['ani2x'])),
  'ani2x and dftd3, refitted': by(fitOn(['ani2x', 'dftd3'])),
  alchemical: (molecule: Molecule): number => molecule.alchemical,
};
console.log(`\nOn the ${test.length} test molecules: MAE (95% interval), RMSE, R, τ`);
for (const [name, predict] of Object.entries(methods)) {
  const [mae, ...others] = Object.values(metricsOf(pairsOf(predict))).map((value: number | null) => value?.toFixed(2));
  console.log(
    `${name}: ${mae} (${metricIntervals(pairsOf(predict))
      .mae?.map((end) => end.toFixed(2))
      .join(' to ')}), ${others.join(', ')}`,
  );
}
const errorOf = (molecule: Molecule): number => methods.hydration(molecule) - molecule.experiment;
console.log('\nThe largest errors of hydration, in either split');
for (const molecule of molecules.toSorted((a, b) => Math.abs(errorOf(b)) - Math.abs(errorOf(a))).slice(0, 15)) {
  console.log(
    `${errorOf(molecule).toFixed(1).padStart(5)}  ${molecule.name} (${molecule.experiment}, ${molecule.split})`,
  );
}

const { mae, rmse } = metricsOf(pairsOf(methods.hydration));
const fitError = {
  mae: Number(mae.toFixed(2)),
  rmse: Number(rmse.toFixed(2)),
  basis: `${test.length} held-out FreeSolv molecules`,
};
const preset = {
  formatVersion: COEFFICIENTS_FORMAT_VERSION,
  gamma: ranked[0].gamma,
  weights: ranked[0].weights,
  fitError,
};
mkdirSync('data/presets', { recursive: true });
writeFileSync('data/presets/hydration.json', `${JSON.stringify(preset, null, 2)}\n`);
