// Times the parts of the work in one thread, with the built library.
import { surfaceArea } from '../dist/analysis/surface.js';
import { groupsOf, interactions } from '../dist/calculators/interaction.js';
import { instantiateModels, prepareModels } from '../dist/calculators/registry.js';
import { subsystem, type System } from '../dist/core/system.js';
import { lbfgs } from '../dist/dynamics/lbfgs.js';
import type { EngineName } from '../dist/kernels/engines/engine.js';
import { loadAddon } from '../dist/kernels/engines/native.js';
import { TileEngine, type Product } from '../dist/kernels/engines/tiles.js';
import { cutGroups, type Recipe } from '../dist/pipeline/cut-frame.js';
import { readFrame, readMatchingFrame, type FrameRef } from '../dist/pipeline/frames.js';
import { createLog } from '../dist/pipeline/observer.js';
import { openSimulation, planRecipe } from '../dist/pipeline/plan.js';
import { bySite, planSites } from '../dist/pipeline/sites.js';
import { framesInFolder } from '../dist/pipeline/trajectory.js';

export interface Case {
  readonly frames: readonly FrameRef[];
  readonly recipe: Recipe;
}

export interface Stages {
  /** Milliseconds for each frame. */
  readonly times: ReadonlyMap<string, number>;
  readonly denseMs: number;
  readonly denseGflops: number;
  /** The processor's peak, measured between the batches. */
  readonly peakGflops?: number;
}

const BATCH = 16;

export function openCase(folder: string, index: string, [group1, group2]: readonly string[]): Case {
  const frames = framesInFolder(folder);
  return { frames, recipe: planRecipe(openSimulation(frames), { index, group1, group2, pbc: true }, createLog({})) };
}

export function ligandOf({ frames, recipe }: Case): System {
  return subsystem(
    { numbers: recipe.topology.numbers, positions: readFrame(frames[0]).positions },
    recipe.watch.ligand,
  );
}

/** Counts the time and the operations of the dense layers while `action` runs. Skipped inputs are not counted. */
function watchDenseLayers(action: () => void): { ms: number; operations: number } {
  const { multiply } = TileEngine.prototype;
  const sums = { ms: 0, operations: 0 };
  TileEngine.prototype.multiply = function (product: Product): void {
    const began = performance.now();
    multiply.call(this, product);
    sums.ms += performance.now() - began;
    const { tiles, lists, listPitch } = product.input;
    for (let tile = 0; tile < tiles; tile++)
      sums.operations += 2 * 16 * lists[tile * listPitch] * product.matrix.outputs;
  };
  action();
  TileEngine.prototype.multiply = multiply;
  return sums;
}

export async function timeStages(
  { frames, recipe }: Case,
  models: readonly string[],
  engine: EngineName,
  totals = false,
): Promise<Stages> {
  const calculators = await instantiateModels(await prepareModels(models, { engine }));
  const sites = planSites(recipe);
  const times = new Map<string, number>();
  const timed = <T>(stage: string, action: () => T): T => {
    const began = performance.now();
    const result = action();
    times.set(stage, (times.get(stage) ?? 0) + (performance.now() - began) / frames.length);
    return result;
  };
  const evaluate = (refs: readonly FrameRef[]): void => {
    const read = timed('reading', () => refs.map((ref) => readMatchingFrame(ref, recipe.template)));
    const dimers = timed('imaging and checks', () => read.map((frame) => cutGroups(frame, recipe)));
    const results = calculators.map((calculator) =>
      timed(calculator.name, () => interactions(calculator, dimers, totals)),
    );
    timed('shares and surface', () =>
      dimers.forEach((dimer, i) => {
        for (const { atomicEnergies } of results.map((each) => each[i]))
          if (atomicEnergies) bySite(sites, dimer.atoms, atomicEnergies);
        surfaceArea(dimer.system, groupsOf(dimer).sort((a, b) => a.length - b.length)[0]);
      }),
    );
  };
  // Lets the compiler warm up.
  for (let round = 0; round < (totals ? 1 : 3); round++) evaluate(frames.slice(0, totals ? 1 : BATCH));
  times.clear();

  const addon = loadAddon();
  const peak = { ms: 0, operations: 0 };
  const dense = watchDenseLayers(() => {
    for (let first = 0; first < frames.length; first += BATCH) {
      evaluate(frames.slice(first, first + BATCH));
      const began = performance.now();
      peak.operations += addon?.spin() ?? 0;
      peak.ms += performance.now() - began;
    }
  });
  return {
    times,
    denseMs: dense.ms / frames.length,
    denseGflops: dense.operations / dense.ms / 1e6,
    peakGflops: addon && peak.operations / peak.ms / 1e6,
  };
}

export async function secondsPerStep(molecule: System, model: string): Promise<number> {
  const [calculator] = await instantiateModels(await prepareModels([model], { forces: true }));
  const steps = lbfgs(calculator, molecule);
  const take = (count: number): void => void Array.from({ length: count }, () => steps.next());
  take(10);
  const began = performance.now();
  take(50);
  return (performance.now() - began) / 1000 / 50;
}
