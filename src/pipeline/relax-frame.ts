// Optimises one frame. A long optimisation saves its state now and then, and goes on from there after an interruption.
import { existsSync } from 'node:fs';
import type { ForceField } from '../calculators/calculator.js';
import { checksumOf } from '../core/checksum.js';
import { readBytes, writeAtomically } from '../core/files.js';
import type { System } from '../core/system.js';
import { relax, type OptimisationState, type Relaxation, type Resumption } from '../dynamics/lbfgs.js';
import { formatSafetensors, parseSafetensors } from '../parsers/safetensors.js';
import type { FrameRef } from './frames.js';
import { identityOf } from './identity.js';
import type { Job, Optimisation } from './job.js';

const FORMAT_VERSION = 1;
const METADATA_KEY = 'deepqm-optimisation';
const SAVE_INTERVAL_MS = 1000;
/** Saving takes at most this share of the time. */
const SAVING_SHARE = 0.03;

interface Saved {
  readonly formatVersion: number;
  /** Of the job and the starting geometry. */
  readonly checksum: string;
  readonly steps: number;
  readonly curvatures: readonly number[];
}

export const stateFileOf = ({ statePrefix }: Optimisation, { name }: FrameRef): string =>
  `${statePrefix}.${name}.state`;

function save(file: string, checksum: string, { system, steps, history }: OptimisationState): void {
  const vectors = [system.positions, ...history.flatMap(({ move, gradientChange }) => [move, gradientChange])];
  const saved: Saved = {
    formatVersion: FORMAT_VERSION,
    checksum,
    steps,
    curvatures: history.map(({ curvature }) => curvature),
  };
  const arrays = new Map(vectors.map((values, i) => [`vector.${i}`, { shape: [values.length], values }]));
  writeAtomically(file, ...formatSafetensors(METADATA_KEY, saved, arrays));
}

/** A state that is damaged, or of another optimisation, only means starting this one from the beginning. */
function load(file: string, checksum: string): Resumption | undefined {
  try {
    const { metadata, arrays } = parseSafetensors(readBytes(file), file, METADATA_KEY, 'the state of an optimisation');
    const saved = metadata as Saved;
    if (saved.formatVersion !== FORMAT_VERSION || saved.checksum !== checksum) return undefined;
    const [positions, ...vectors] = Array.from(arrays.values(), ({ values }) => new Float64Array(values));
    const history = saved.curvatures.map((curvature, i) => ({
      move: vectors[2 * i],
      gradientChange: vectors[2 * i + 1],
      curvature,
    }));
    return { positions, steps: saved.steps, history };
  } catch {
    return undefined;
  }
}

export function relaxFrame(
  calculator: ForceField,
  start: System,
  ref: FrameRef,
  job: Job,
  optimisation: Optimisation,
): Relaxation {
  const [file, checksum] = [
    stateFileOf(optimisation, ref),
    checksumOf(JSON.stringify(identityOf(job)), start.numbers, start.positions),
  ];
  let due = performance.now() + SAVE_INTERVAL_MS;
  const onStep = (state: OptimisationState): void => {
    const now = performance.now();
    if (now < due) return;
    save(file, checksum, state);
    due = now + Math.max(SAVE_INTERVAL_MS, (performance.now() - now) / SAVING_SHARE);
  };
  const from = existsSync(file) ? load(file, checksum) : undefined;
  return relax(calculator, start, optimisation.fmax, optimisation.maxSteps, { from, onStep });
}
