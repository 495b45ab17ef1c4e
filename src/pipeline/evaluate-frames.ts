import type { Calculator } from '../calculators/calculator.js';
import { withFixedAtoms } from '../calculators/fixed-atoms.js';
import { interactions } from '../calculators/interaction.js';
import { locating } from '../core/errors.js';
import { atomsWithin } from '../core/neighbours.js';
import { atomRange } from '../core/system.js';
import { relax, type Relaxation } from '../dynamics/lbfgs.js';
import { cutGroups, cutWhole, type CutFrame } from './cut-frame.js';
import { checkSeparated } from './element-checks.js';
import { placeOf, readMatchingFrame, type FrameRef } from './frames.js';
import { groupsOfPair } from './groups.js';
import type { FrameResult, Job, Optimisation } from './job.js';

function relaxFrame(
  calculator: Calculator,
  { system, sizeA }: CutFrame,
  { fmax, maxSteps, within }: Optimisation,
): Relaxation {
  if (within === undefined) return relax(calculator, system, fmax, maxSteps);
  const atoms = atomRange(0, system.numbers.length);
  const mobile = atomsWithin(system.positions, atoms, groupsOfPair({ atoms, sizeA }).ligand, within);
  return relax(withFixedAtoms(calculator, system, mobile), system, fmax, maxSteps);
}

/** Reads and evaluates some frames as one batch. An error names the first frame, so callers retry one by one. */
export function evaluateFrames(refs: readonly FrameRef[], job: Job, calculators: readonly Calculator[]): FrameResult[] {
  const { recipe, totals, optimisation, elements } = job;
  const reported = optimisation ? calculators.slice(0, -1) : calculators;
  const frames = refs.map((ref) => {
    const frame = recipe
      ? cutGroups(readMatchingFrame(ref, recipe.template), recipe)
      : cutWhole(ref, calculators, elements);
    const relaxation =
      optimisation && locating(placeOf(ref), () => relaxFrame(calculators[reported.length], frame, optimisation));
    return { ...frame, system: relaxation?.system ?? frame.system, relaxation };
  });
  return locating(placeOf(refs[0]), () => {
    const byModel = reported.map((calculator): FrameResult['energies'] =>
      recipe
        ? interactions(calculator, frames, totals)
        : frames.map(({ system }) => calculator.evaluate(system, { energyOnly: true })),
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
