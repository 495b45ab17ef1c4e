// The brine fixture in every format.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { fixture } from './files.js';
import { readTrajectory, topologyOf } from './frames.js';
import { dcdBytes, groText, netcdfBytes, trrBytes, xyzText } from './writers.js';

export const brine = (name) => fixture(`brine/${name}`);
export const brineTopology = await topologyOf(brine('md.tpr'));
export const brineFrames = (await readTrajectory(brine('md.xtc'))).frames;

/** The same frames with the header of GROMACS 2023's large-system variant. */
async function largeXtc() {
  const bytes = readFileSync(brine('md.xtc'));
  const parts = (await readTrajectory(brine('md.xtc'))).refs.flatMap(({ span: { offset, length } }) => [
    Buffer.of(0, 0, 7, 231),
    bytes.subarray(offset + 4, offset + 88),
    Buffer.alloc(4),
    bytes.subarray(offset + 88, offset + length),
  ]);
  return Buffer.concat(parts);
}

export const sameFrames = {
  'md.xtc': readFileSync(brine('md.xtc')),
  'large.xtc': await largeXtc(),
  'double.trr': trrBytes(brineFrames),
  'little.dcd': dcdBytes(brineFrames),
  'big.dcd': dcdBytes(brineFrames, 'BE'),
  'amber.nc': netcdfBytes(brineFrames),
  'md.gro': Buffer.from(groText(brineTopology, brineFrames)),
  'md.xyz': Buffer.from(xyzText(brineTopology, brineFrames)),
};

export const centredPdb = gunzipSync(readFileSync(brine('centred.pdb.gz')));

/** A fragment with misleading names and repartitioned masses, a calcium, and a four-site water. */
export const smallAtoms = [
  [1, 'LIG', 'CA', 0.2, 12.011 - 2.016],
  [1, 'LIG', 'HA', 0.1, 3.024],
  [1, 'LIG', 'NA', -0.6, 14.007 - 2.016],
  [1, 'LIG', 'HG', 0.3, 3.024],
  [2, 'CA', 'CA', 2, 40.08],
  [3, 'WAT', 'O', 0, 16],
  [3, 'WAT', 'EPW', -1, 0],
];
export const smallBonds = [
  [1, 2],
  [1, 3],
  [3, 4],
  [6, 7],
];
