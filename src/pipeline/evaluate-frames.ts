import { variance } from '../analysis/statistics.js';
import { surfaceArea } from '../analysis/surface.js';
import type { Calculator, ForceField } from '../calculators/calculator.js';
import { withFixedAtoms } from '../calculators/fixed-atoms.js';
import { interactions, type Interaction } from '../calculators/interaction.js';
import { locating } from '../core/errors.js';
import { atomsWithin } from '../core/neighbours.js';
import { atomRange, type AtomIndices } from '../core/system.js';
import { mutate } from './alanine.js';
import { cutGroups, cutWhole, ligandIsFirst, type CutFrame, type Recipe } from './cut-frame.js';
import { checkSeparated } from './element-checks.js';
import { placeOf, readMatchingFrame, type FrameRef } from './frames.js';
import { SHARE_UNIT, type Block, type FrameResult, type Job, type ModelResult } from './job.js';
import { relaxFrame } from './relax-frame.js';
import { bySite, type Sites } from './sites.js';

/**
 * A frame is outside what an ensemble knows when its members' spread, over the root of the atoms at the interface,
 * exceeds this many eV: the 99th percentile for ANI-2x in ordinary frames of small molecules in water.
 */
const UNFAMILIAR = 0.06;

/** The places of the ligand's atoms in the cut system. */
function ligandIn({ atoms, sizeA }: CutFrame, recipe: Recipe): AtomIndices {
  return ligandIsFirst(recipe) ? atomRange(0, sizeA) : atomRange(sizeA, atoms.length);
}

function readAndCut(ref: FrameRef, recipe: Recipe): CutFrame & { checksum: string } {
  const frame = readMatchingFrame(ref, recipe.template);
  return { ...cutGroups(frame, recipe), checksum: frame.checksum };
}

/** The calculator with the atoms fixed that the optimisation must not move. */
function restrained(calculator: Calculator, frame: CutFrame, { optimisation, recipe }: Job): ForceField {
  const { system } = frame;
  if (optimisation?.within === undefined || !recipe) return calculator;
  const all = atomRange(0, system.numbers.length);
  return withFixedAtoms(
    calculator,
    system,
    atomsWithin(system.positions, all, ligandIn(frame, recipe), optimisation.within),
  );
}

/** One model's interaction by site, summed over the frames. */
function sharesOf(results: readonly Interaction[], frames: readonly CutFrame[], sites: Sites): number[] {
  const sums = sites.list.map(() => 0);
  results.forEach(({ atomicEnergies }, i) => {
    if (!atomicEnergies) return;
    bySite(sites, frames[i].atoms, atomicEnergies).forEach(
      (share, site) => (sums[site] += Math.round(share / SHARE_UNIT)),
    );
  });
  return sums;
}

/** What goes back to the main thread. */
function condense({ energy, totals, atomicEnergies, memberEnergies }: Interaction): ModelResult {
  const spread = memberEnergies && Math.sqrt(variance(memberEnergies));
  let touched = 0;
  for (let i = 0; atomicEnergies && i < atomicEnergies.length; i++) touched += Number(atomicEnergies[i] !== 0);
  const unfamiliar = spread !== undefined && touched > 0 && spread > UNFAMILIAR * Math.sqrt(touched);
  return { energy, totals, spread, unfamiliar };
}

/** Reads and evaluates some frames as one batch. An error names the first frame, so callers retry one by one. */
export function evaluateFrames(refs: readonly FrameRef[], job: Job, calculators: readonly Calculator[]): Block {
  const { recipe, totals, optimisation, whole = {}, sites, mutations = [] } = job;
  const reported = optimisation ? calculators.slice(0, -1) : calculators;
  const frames = refs.map((ref) => {
    const frame = recipe ? readAndCut(ref, recipe) : cutWhole(ref, calculators, whole);
    const relaxation =
      optimisation &&
      locating(placeOf(ref), () =>
        relaxFrame(restrained(calculators[reported.length], frame, job), frame.system, ref, job, optimisation),
      );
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
    const outcomes = frames.map((frame, i): FrameResult => {
      const { system, describe, timePs, relaxation } = frame;
      const energies = byModel.map((results) => condense(results[i]));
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
        checksum: frame.checksum,
        ...{ timePs, relaxation, energies, findings: { ...frame.findings, unfamiliar } },
        area: sites && recipe && surfaceArea(system, ligandIn(frame, recipe)),
        mutants: byMutation.map((models) => models.map((results) => results[i])),
      };
    });
    return { outcomes, shares: sites && byModel.map((results) => sharesOf(results, frames, sites)) };
  });
}
