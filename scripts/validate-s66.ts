// Prints each model's errors on the S66 dimers (Řezáč, Riley and Hobza, J. Chem. Theory Comput. 7 (2011) 2427).
// Usage: npx tsx scripts/validate-s66.ts
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { metricsOf } from '../src/analysis/regression.js';
import { KCAL_PER_EV } from '../src/core/units.js';
import { loadModel, type Vector } from '../src/index.js';

const MODELS = [
  'ani2x',
  'ani1x',
  'ani1ccx',
  'dftd3',
  'ani2x+dftd3',
  'ani1x+dftd3',
  'ani2x+dftd3-wb97x',
  'anipbe0',
  'mlxdm',
  'anipbe0+mlxdm',
  'ani2x-mini',
  'peanut',
  'xtb',
];
/** The set lists its dimers by kind. */
const KINDS = { all: [0, 66], 'hydrogen bonds': [0, 23], dispersion: [23, 46], mixed: [46, 66] };

const folder = join(process.env.DEEPQM_REFERENCE_DIR ?? '../shared', 's66');
const linesOf = (file: string): string[] => readFileSync(join(folder, file), 'utf8').trim().split('\n');
const dimers = linesOf('s66.csv')
  .slice(1)
  .map((line) => {
    const [file, sizeA, , reference] = line.split(',');
    return {
      atoms: linesOf(file)
        .slice(2)
        .map((atom) => atom.trim().split(/\s+/)),
      sizeA: Number(sizeA),
      reference: Number(reference),
    };
  });

console.log(`MAE in kcal/mol for ${Object.keys(KINDS).join(', ')}; then the RMSE and the mean error of all`);
for (const name of MODELS) {
  const model = await loadModel(name);
  const energy = (atoms: string[][]): number =>
    model.evaluate({
      symbols: atoms.map(([symbol]) => symbol),
      positions: atoms.map(([, x, y, z]): Vector => [Number(x), Number(y), Number(z)]),
    }).energy;
  const pairs = dimers.map(
    ({ atoms, sizeA, reference }) =>
      [KCAL_PER_EV * (energy(atoms) - energy(atoms.slice(0, sizeA)) - energy(atoms.slice(sizeA))), reference] as const,
  );
  const bias = pairs.reduce((sum, [value, reference]) => sum + value - reference, 0) / pairs.length;
  const figures = [
    ...Object.values(KINDS).map(([start, end]) => metricsOf(pairs.slice(start, end)).mae),
    metricsOf(pairs).rmse,
    bias,
  ];
  console.log(`${name.padEnd(20)}${figures.map((value) => value.toFixed(2).padStart(8)).join('')}`);
}
