import { join } from 'node:path';
import { groupsOf } from '../calculators/interaction.js';
import { makeFolder, writeAtomically } from '../core/files.js';
import { subsystem } from '../core/system.js';
import { formatXyz } from '../parsers/xyz.js';
import { cutGroups } from '../pipeline/cut-frame.js';
import { readFrame } from '../pipeline/frames.js';
import type { Leg } from '../pipeline/leg.js';

/** The first frame's complex and its two groups as the models get them, for checking and for other programs. */
export function writeFragments({ frames, job, folder }: Leg): void {
  const dimer = cutGroups(readFrame(frames[0]), job.recipe);
  const [A, B] = groupsOf(dimer).map((group) => subsystem(dimer.system, group));
  makeFolder(join(folder, 'fragments'));
  for (const [name, system] of Object.entries({ AB: dimer.system, A, B }))
    writeAtomically(join(folder, 'fragments', `${name}.xyz`), formatXyz(system, {}));
}
