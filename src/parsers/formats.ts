// The format of a file, by the ending of its name.
import { basename } from 'node:path';
import { InputError, listInWords } from '../core/errors.js';
import { readBytes } from '../core/files.js';
import type { AtomRecords } from './atom-records.js';
import { dcd } from './dcd.js';
import type { TrajectoryFormat } from './format.js';
import { gro } from './gro.js';
import { netcdf } from './netcdf.js';
import { pdb } from './pdb.js';
import { parsePrmtop } from './prmtop.js';
import { parsePsf } from './psf.js';
import { readText } from './text.js';
import { parseTpr } from './tpr.js';
import { trr } from './trr.js';
import { xtc } from './xtc.js';
import { xyz } from './xyz.js';

const TRAJECTORIES = new Map<string, TrajectoryFormat>(
  Object.entries({ xtc, trr, dcd, nc: netcdf, ncdf: netcdf, netcdf, pdb, ent: pdb, gro, xyz, extxyz: xyz }),
);

const readPrmtop = (file: string): AtomRecords => parsePrmtop(readText(file), file);

const TOPOLOGIES = new Map<string, (file: string) => AtomRecords>([
  ['tpr', (file) => parseTpr(readBytes(file), file)],
  ['psf', (file) => parsePsf(readText(file), file)],
  ['prmtop', readPrmtop],
  ['parm7', readPrmtop],
  ['top', readPrmtop],
]);

/** "md" and "xtc" for md.xtc; a .gz or .bz2 after that is passed over. */
export function splitName(file: string): { stem: string; ending: string } {
  const name = basename(file).replace(/\.(gz|bz2)$/i, '');
  const dot = name.lastIndexOf('.');
  return dot < 0 ? { stem: name, ending: '' } : { stem: name.slice(0, dot), ending: name.slice(dot + 1).toLowerCase() };
}

export function trajectoryFormat(file: string): TrajectoryFormat {
  const format = TRAJECTORIES.get(splitName(file).ending);
  if (format && (format.atoms || !/\.(gz|bz2)$/i.test(file))) return format;
  if (format) throw new InputError(`${file} is compressed, which only the text formats may be. Unpack it first.`);
  throw new InputError(
    `${file} is not named like a file of frames. Those end in ${listInWords([...TRAJECTORIES.keys()])}.`,
  );
}

/** The reader of a format that holds a topology and no frames, if the file has one. */
export function topologyReader(file: string): ((file: string) => AtomRecords) | undefined {
  return TOPOLOGIES.get(splitName(file).ending);
}

/** Whether each frame of the file names its atoms, so that it can serve as a topology. */
export function namesAtoms(file: string): boolean {
  return TRAJECTORIES.get(splitName(file).ending)?.atoms !== undefined;
}
