// Whatever is done to a file, a reader either reads it or throws an InputError that names it.
import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { InputError, lie } from '../../src/index.js';
import { namesAtoms, topologyReader } from '../../src/parsers/formats.js';
import { parseIndex } from '../../src/parsers/ndx.js';
import { readTextBytes } from '../../src/parsers/text.js';
import { temporaryFile } from '../support/files.js';
import { readTrajectory, topologyOf } from '../support/frames.js';
import {
  brine,
  brineFrames,
  brineTopology,
  centredPdb,
  sameFrames,
  smallAtoms,
  smallBonds,
} from '../support/samples.js';
import { randomNumbers } from '../support/systems.js';
import { dcdBytes, groText, netcdfBytes, prmtopText, psfText, trrBytes, xyzText } from '../support/writers.js';

const ROUNDS = Number(process.env.DEEPQM_FUZZ_ROUNDS ?? 300);
const EXTREMES = [0, 1, -1, 2 ** 31 - 1, -(2 ** 31), 9_999_999, 0x7fc00000, 0x7f800000];

function mutate(original, random) {
  const pick = (count) => Math.floor(random() * count);
  let bytes = Buffer.from(original);
  for (let edits = 1 + pick(3); edits > 0 && bytes.length > 8; edits--) {
    // Headers matter most, so places near the start are favoured.
    const at = Math.floor(random() ** 3 * (bytes.length - 4));
    const splice = (removed, added) =>
      (bytes = Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + removed)]));
    [
      () => (bytes[at] = pick(256)),
      () => (bytes[at] ^= 1 << pick(8)),
      () => bytes.writeInt32BE(EXTREMES[pick(EXTREMES.length)], at & ~3),
      () => splice(pick(2) ? 1 + pick(100) : Infinity, []),
      () => splice(0, bytes.subarray(pick(bytes.length)).subarray(0, 100)),
      () => splice(pick(3), ['\n', '\r', ' ', '-', '.', '9999999999', '1e400', '"'][pick(8)]),
    ][pick(6)]();
  }
  return bytes;
}

const few = brineFrames.slice(0, 3).map((frame) => ({ ...frame, positions: frame.positions.slice(0, 39) }));
const fewAtoms = Object.fromEntries(Object.entries(brineTopology).map(([key, column]) => [key, column.slice(0, 13)]));
const pdb = `${centredPdb.toString().split('\n').slice(0, 18).join('\n')}\nENDMDL\n`.repeat(2);

test.each([
  ['x.xtc', sameFrames['md.xtc'].subarray(0, 16000)],
  ['large.xtc', sameFrames['large.xtc'].subarray(0, 16000)],
  ['x.trr', trrBytes(few)],
  ['x.dcd', dcdBytes(few, 'BE')],
  ['x.nc', netcdfBytes(few)],
  ['x.pdb', pdb],
  ['x.pdb.gz', gzipSync(pdb)],
  ['x.gro', groText(fewAtoms, few)],
  ['x.xyz', xyzText(fewAtoms, few)],
  ['x.tpr', readFileSync(brine('md.tpr')).subarray(0, 24000)],
  ['x.psf', psfText(smallAtoms, smallBonds)],
  ['x.prmtop', prmtopText(smallAtoms, smallBonds)],
  ['x.ndx', '[ A ]\n1 2 3\n4\n[ B ]\n5 6 7\n'],
  ['x.csv', ',Structure,diff_ani2x\n0,a,-1.5\n0,b,-2.5\n'],
])('%s survives mutation', async (name, original) => {
  const random = randomNumbers(name.length);
  const file = temporaryFile(name, original);
  const read = async () => {
    if (name.endsWith('.ndx')) return parseIndex(readTextBytes(file), file);
    if (name.endsWith('.csv')) return lie({ csv: file });
    if (topologyReader(name) || namesAtoms(name)) await topologyOf(file);
    if (!topologyReader(name)) await readTrajectory(file);
  };
  await read();
  for (let round = 0; round < ROUNDS; round++) {
    writeFileSync(file, mutate(original, random));
    await read().catch((error) => {
      if (!(error instanceof InputError)) throw error;
      expect(error.message).toContain(name);
    });
  }
});
