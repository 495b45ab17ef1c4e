import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Papa from 'papaparse';
import { fixture, readText, temporaryFile, temporaryFolder, writeFile } from './files.js';
import { writeToyAni } from './toy-ani.js';

export const toy = writeToyAni();
export const ETHANOL_INDEX = fixture('ethanol/index.ndx');

/** The fixture's frames with these numbers, over and over if need be, as the text of one PDB trajectory. */
export const ethanolFrames = (numbers) =>
  numbers.map((i) => readText(fixture(`ethanol/frames/frame${i % 8}.pdb`))).join('');

/** An XTC trajectory that is the brine fixture many times over. */
export const longXtc = (copies) =>
  temporaryFile('long.xtc', Buffer.concat(Array(copies).fill(readFileSync(fixture('brine/md.xtc')))));

/** A manifest with two replicas of each name, each with its own choice of frames. */
export function manifestOf(names, { folder = temporaryFolder(), experiment = undefined } = {}) {
  const rows = names.flatMap((ligand, i) =>
    ['a', 'b'].map((replica, r) => {
      const frames = `frames ${i}${replica}.pdb`;
      writeFile(join(folder, frames), ethanolFrames([i, i + 1 + r, 3 * i + r]));
      return { ligand, replica, frames, ...(experiment && { experiment: r === 0 ? experiment[i] : '' }) };
    }),
  );
  return writeFile(join(folder, 'manifest.csv'), Papa.unparse(rows));
}

export const CAMPAIGN_OPTIONS = { index: ETHANOL_INDEX, group1: 'ETH', group2: 'SOL', models: [toy] };
export const CAMPAIGN_FLAGS = ['-n', ETHANOL_INDEX, '--group1', 'ETH', '--group2', 'SOL', '--models', toy];
export const AWKWARD_NAMES = [
  `it's "quoted"`,
  '$(touch hacked) `id`',
  '=SUM(1,2)',
  '<img src=x onerror=alert(1)>',
  '../up',
  'Up',
  'up',
];
