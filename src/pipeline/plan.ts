// Everything that can be checked before the long work starts.
import type { ModelSet } from '../calculators/registry.js';
import { checkStructure } from './checks.js';
import { readFrame, readStructure, unusualFrames, type FrameRef } from './frames.js';
import { readIndex, resolveGroups } from './groups.js';
import type { GroupedWork } from './job.js';

export interface GroupChoice {
  readonly index: string;
  readonly group1: string;
  readonly group2: string;
  readonly totals: boolean;
}

/** Checks the frames and groups first, and only then loads the models, which may mean a download. */
export async function planGrouped(
  frames: readonly FrameRef[],
  choice: GroupChoice,
  loadModels: () => Promise<ModelSet>,
  warn: (message: string) => void,
): Promise<{ models: ModelSet; grouped: GroupedWork }> {
  const { topology, frame, template } = readStructure(frames[0]);
  for (const unusual of unusualFrames(frames)) readFrame(unusual, template);
  const pair = resolveGroups(
    readIndex(choice.index, topology.numbers.length, warn),
    choice.group1,
    choice.group2,
    topology,
  );
  const models = await loadModels();
  checkStructure(template.file, topology, frame.positions, models.models, pair.atoms);
  return { models, grouped: { ...pair, template, numbers: topology.numbers, totals: choice.totals } };
}

export async function planWhole(
  frames: readonly FrameRef[],
  loadModels: () => Promise<ModelSet>,
): Promise<{ models: ModelSet }> {
  const samples = [frames[0], ...unusualFrames(frames)];
  const models = await loadModels();
  for (const sample of samples) {
    const { topology, frame } = readStructure(sample);
    checkStructure(sample.file, topology, frame.positions, models.models);
  }
  return { models };
}
