// Prints how far each model is from ANI-2x on what it never saw: the held-out solutes, and deepQM's tutorials.
// Usage: npx tsx scripts/embedded/validate.ts SCRATCH_FOLDER [MODEL...]
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { metricsOf } from '../../src/analysis/regression.js';
import { mean, quantile } from '../../src/analysis/statistics.js';
import { instantiateModels, prepareModels } from '../../src/calculators/registry.js';
import { moleculeAtoms } from '../../src/core/bonds.js';
import { subsystem } from '../../src/core/system.js';
import { relax } from '../../src/dynamics/lbfgs.js';
import { run, type RunOptions } from '../../src/index.js';
import { interactionsKcal, modelsIn, readEnergyTable } from '../../src/report/energy-table.js';
import { openSimulation } from './snapshots.js';

const [scratch, ...named] = process.argv.slice(2);
const models = ['ani2x', ...(named.length > 0 ? named : ['ani2x-mini', 'peanut'])];
const tutorials = join(process.env.DEEPQM_REFERENCE_DIR ?? '../shared', 'deepqm');
const heldOut = readFileSync(join(scratch, 'molecules.txt'), 'utf8')
  .split('\n')
  .flatMap((line) => (line.endsWith('held-out') ? join(scratch, 'freesolv', line.split(' ')[0]) : []));

/** Each model's interaction energies, in kcal/mol. */
async function energies(options: RunOptions): Promise<number[][]> {
  const output = mkdtempSync(join(tmpdir(), 'deepqm-'));
  await run({ ...options, models, output });
  const table = readEnergyTable(join(output, 'energies.csv'));
  rmSync(output, { recursive: true });
  return modelsIn(table).map((model) => [...interactionsKcal(table, model)]);
}

function printErrors(label: string, runs: readonly number[][][]): void {
  const [expected, ...others] = models.map((_, m) => runs.flatMap((columns) => columns[m]));
  others.forEach((values, m) => {
    const { rmse, mae } = metricsOf(values.map((value, i) => [value, expected[i]]));
    const bias = mean(Float64Array.from(values, (value, i) => value - expected[i]));
    const errors = `RMSE ${rmse.toFixed(2)}, MAE ${mae.toFixed(2)}, mean ${bias.toFixed(2)} kcal/mol`;
    console.log(`${label}, ${values.length} frames, ${models[m + 1]}: ${errors}`);
  });
}

const solutes: number[][][] = [];
for (const folder of heldOut) {
  const files = { frames: join(folder, 'md.xtc'), topology: join(folder, 'md.tpr') };
  solutes.push(await energies({ ...files, group1: 'MOL', group2: 'SOL', end: 2 }));
}
printErrors(`${heldOut.length} held-out solutes`, solutes);
for (const [name, group1, group2] of [
  ['LS', 2, 4],
  ['PL', 1, 13],
  ['PLS', 13, 15],
] as const) {
  const frames = readdirSync(join(tutorials, name)).flatMap((entry) =>
    entry.startsWith('pdb_') ? join(tutorials, name, entry) : [],
  );
  const files = { frames, index: join(tutorials, name, 'index.ndx') };
  printErrors(name, [await energies({ ...files, group1, group2 })]);
}

// Optimisation is safe if it converges, and to a geometry that ANI-2x finds nearly as good as its own.
const [teacher, ...students] = await instantiateModels(await prepareModels(models, { forces: true }));
const results = students.map((): { excess: number; converged: boolean }[] => []);
for (const folder of heldOut) {
  const simulation = await openSimulation(folder);
  const start = subsystem(simulation.around(0, 0), moleculeAtoms(simulation.molecules, 0));
  students.forEach((student, m) => {
    const { system, converged } = relax(student, start, 0.01, 500);
    results[m].push({ converged, excess: teacher.evaluate(system).energy - relax(teacher, system, 0.01, 500).energy });
  });
}
results.forEach((list, m) => {
  const excess = Float64Array.from(list, (result) => result.excess).sort();
  const [median, worst] = [0.5, 1].map((share) => quantile(excess, share).toFixed(3));
  const count = list.filter(({ converged }) => converged).length;
  console.log(
    `${models[m + 1]}: ${count} of ${list.length} optimisations converge, ${median} eV (at most ${worst}) above ANI-2x's minimum`,
  );
});
