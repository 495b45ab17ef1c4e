import { variance } from '../analysis/statistics.js';
import { surfaceArea } from '../analysis/surface.js';
import type { Calculator } from '../calculators/calculator.js';
import { withFixedAtoms } from '../calculators/fixed-atoms.js';
import { interactions, type Interaction } from '../calculators/interaction.js';
import { locating } from '../core/errors.js';
import { atomsWithin } from '../core/neighbours.js';
import { atomRange, type AtomIndices } from '../core/system.js';
import { relax, type Relaxation } from '../dynamics/lbfgs.js';
import { mutate } from './alanine.js';
import { cutGroups, cutWhole, ligandIsFirst, type CutFrame, type Recipe } from './cut-frame.js';
import { checkSeparated } from './element-checks.js';
import { placeOf, readMatchingFrame, type FrameRef } from './frames.js';
import type { FrameResult, Job, ModelResult, Optimisation } from './job.js';
import { bySite } from './sites.js';

/**
 * A frame is outside what an ensemble knows when its members' spread, over the root of the atoms at the interface,
 * exceeds this many eV: the 99th percentile for ANI-2x in ordinary frames of small molecules in water.
 */
const UNFAMILIAR = 0.06;

/** The places of the ligand's atoms in the cut system. */
function ligandIn({ atoms, sizeA }: CutFrame, recipe: Recipe): AtomIndices {
  return ligandIsFirst(recipe) ? atomRange(0, sizeA) : atomRange(sizeA, atoms.length);
}

function relaxFrame(
  calculator: Calculator,
  frame: CutFrame,
  { fmax, maxSteps, within }: Optimisation,
  recipe?: Recipe,
): Relaxation {
  const { system } = frame;
  if (within === undefined || !recipe) return relax(calculator, system, fmax, maxSteps);
  const mobile = atomsWithin(system.positions, atomRange(0, system.numbers.length), ligandIn(frame, recipe), within);
  return relax(withFixedAtoms(calculator, system, mobile), system, fmax, maxSteps);
}

/** What goes back to the main thread. */
function condense(
  { energy, totals, atomicEnergies, memberEnergies }: Interaction,
  frame: CutFrame,
  { sites }: Job,
): ModelResult {
  const spread = memberEnergies && Math.sqrt(variance(memberEnergies));
  let touched = 0;
  for (let i = 0; atomicEnergies && i < atomicEnergies.length; i++) touched += Number(atomicEnergies[i] !== 0);
  const unfamiliar = spread !== undefined && touched > 0 && spread > UNFAMILIAR * Math.sqrt(touched);
  return {
    energy,
    totals,
    spread,
    unfamiliar,
    shares: sites && atomicEnergies && bySite(sites, frame.atoms, atomicEnergies),
  };
}

/** Reads and evaluates some frames as one batch. An error names the first frame, so callers retry one by one. */
export function evaluateFrames(refs: readonly FrameRef[], job: Job, calculators: readonly Calculator[]): FrameResult[] {
  const { recipe, totals, optimisation, elements, sites, mutations = [] } = job;
  const reported = optimisation ? calculators.slice(0, -1) : calculators;
  const frames = refs.map((ref) => {
    const frame = recipe
      ? cutGroups(readMatchingFrame(ref, recipe.template), recipe)
      : cutWhole(ref, calculators, elements);
    const relaxation =
      optimisation &&
      locating(placeOf(ref), () => relaxFrame(calculators[reported.length], frame, optimisation, recipe));
    return { ...frame, system: relaxation?.system ?? frame.system, relaxation };
  });
  return locating(placeOf(refs[0]), () => {
    const byModel = reported.map((calculator) =>
      recipe
        ? interactions(calculator, frames, totals)
        : frames.map(({ system }) => ({ energy: calculator.evaluate(system, { energyOnly: true }).energy })),
    );
    const byMutation = mutations.map((mutation) => {
      const mutants = frames.map((frame) => mutate(frame, mutation));
      return reported.map((calculator) => interactions(calculator, mutants).map(({ energy }) => energy));
    });
    return frames.map((frame, i): FrameResult => {
      const { system, describe, timePs, relaxation } = frame;
      const energies = byModel.map((results) => condense(results[i], frame, job));
      const failed = energies.findIndex(({ energy, totals: parts }) => !Number.isFinite(parts?.ab ?? energy));
      if (failed >= 0) {
        checkSeparated(system.positions, atomRange(0, system.numbers.length), describe);
        throw new Error(
          `${placeOf(refs[i])}: ${reported[failed].name} gave no finite energy. Check the frame's coordinates.`,
        );
      }
      const doubtful = energies.findIndex(({ unfamiliar }) => unfamiliar);
      const unfamiliar =
        doubtful < 0
          ? undefined
          : `the members of ${reported[doubtful].name} differ by ${energies[doubtful].spread?.toFixed(3)} eV`;
      return {
        name: refs[i].name,
        ...{ timePs, relaxation, energies, findings: { ...frame.findings, unfamiliar } },
        area: sites && recipe && surfaceArea(system, ligandIn(frame, recipe)),
        mutants: byMutation.map((models) => models.map((results) => results[i])),
      };
    });
  });
}
