import type { Calculator } from '../calculators/calculator.js';
import { interactions } from '../calculators/interaction.js';
import { locating } from '../core/errors.js';
import { atomRange } from '../core/system.js';
import { relax } from '../dynamics/lbfgs.js';
import { cutGroups, cutWhole } from './cut-frame.js';
import { checkSeparated } from './element-checks.js';
import { placeOf, readMatchingFrame, type FrameRef } from './frames.js';
import type { FrameResult, Job } from './job.js';

/** Reads and evaluates some frames as one batch. An error names the first frame, so callers retry one by one. */
export function evaluateFrames(refs: readonly FrameRef[], job: Job, calculators: readonly Calculator[]): FrameResult[] {
  const { recipe, totals, optimisation, elements } = job;
  const reported = optimisation ? calculators.slice(0, -1) : calculators;
  const frames = refs.map((ref) => {
    const frame = recipe
      ? cutGroups(readMatchingFrame(ref, recipe.template), recipe)
      : cutWhole(ref, calculators, elements);
    const relaxation =
      optimisation && relax(calculators[reported.length], frame.system, optimisation.fmax, optimisation.maxSteps);
    return { ...frame, system: relaxation?.system ?? frame.system, relaxation };
  });
  return locating(placeOf(refs[0]), () => {
    const byModel = reported.map((calculator): FrameResult['energies'] =>
      recipe ? interactions(calculator, frames, totals) : frames.map(({ system }) => calculator.evaluate(system)),
    );
    return frames.map(({ system, describe, timePs, relaxation, findings }, i) => {
      const energies = byModel.map((results, model) => {
        const { energy, totals: parts } = results[i];
        if (Number.isFinite(parts?.ab ?? energy)) return { energy, totals: parts };
        checkSeparated(system.positions, atomRange(0, system.numbers.length), describe);
        throw new Error(
          `${placeOf(refs[i])}: ${reported[model].name} gave no finite energy. Check the frame's coordinates.`,
        );
      });
      return { name: refs[i].name, timePs, relaxation, findings, energies };
    });
  });
}
