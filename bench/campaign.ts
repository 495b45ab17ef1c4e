import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { timeCommand, type Measurement } from './measure.js';

/** Times a campaign in which each of the first `count` frames of `folder` is a ligand's whole trajectory. */
export function timeCampaign(
  folder: string,
  count: number,
  scratch: string,
  options: (string | number)[],
): Measurement {
  const manifest = join(scratch, 'manifest.yaml');
  const entries = Array.from({ length: count }, (_, i) => ({ ligand: `L${i}`, frames: join(folder, `frame${i}.pdb`) }));
  writeFileSync(manifest, JSON.stringify(entries));
  return timeCommand(['campaign', manifest, ...options, '--force', '-o', join(scratch, `campaign-${count}`)]);
}
