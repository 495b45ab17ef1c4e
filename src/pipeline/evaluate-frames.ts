import type { Calculator } from '../calculators/calculator.js';
import { interactions } from '../calculators/interaction.js';
import { locating } from '../core/errors.js';
import { subsystem, type System } from '../core/system.js';
import { relax } from '../dynamics/lbfgs.js';
import { checkSeparated, checkStructure } from './checks.js';
import { readFrame, readStructure, type FrameRef } from './frames.js';
import type { FrameResult, Job } from './job.js';

function loadSystem(ref: FrameRef, { grouped, models }: Job): { system: System; timePs?: number } {
  if (grouped) {
    const { positions, timePs } = readFrame(ref, grouped.template);
    locating(ref.file, () => checkSeparated(positions, grouped.atoms, (atom) => `atom ${atom + 1}`));
    return { system: subsystem({ numbers: grouped.numbers, positions }, grouped.atoms), timePs };
  }
  const { topology, frame } = readStructure(ref);
  checkStructure(ref.file, topology, frame.positions, models.models);
  return { system: { numbers: topology.numbers, positions: frame.positions }, timePs: frame.timePs };
}

/** Reads and evaluates some frames as one batch. */
export function evaluateFrames(refs: readonly FrameRef[], job: Job, calculators: readonly Calculator[]): FrameResult[] {
  const { grouped, optimisation } = job;
  const reported = optimisation ? calculators.slice(0, -1) : calculators;
  const frames = refs.map((ref) => {
    const { system, timePs } = loadSystem(ref, job);
    const relaxation =
      optimisation && relax(calculators[reported.length], system, optimisation.fmax, optimisation.maxSteps);
    return { system: relaxation?.system ?? system, timePs, relaxation };
  });
  const byModel = reported.map((calculator): FrameResult['energies'] =>
    grouped
      ? interactions(
          calculator,
          frames.map(({ system }) => ({ system, sizeA: grouped.sizeA })),
          grouped.totals,
        )
      : frames.map(({ system }) => calculator.evaluate(system)),
  );
  return frames.map(({ timePs, relaxation }, i) => ({
    name: refs[i].name,
    timePs,
    relaxation,
    energies: byModel.map((results, model) => {
      const { energy, totals } = results[i];
      if (!Number.isFinite(totals?.ab ?? energy)) {
        throw new Error(
          `${refs[i].file}: ${reported[model].name} gave no finite energy. Check the frame's coordinates.`,
        );
      }
      return { energy, totals };
    }),
  }));
}
