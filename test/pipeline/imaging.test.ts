import { join } from 'node:path';
import { expect, test } from 'vitest';
import { reciprocalRows } from '../../src/core/cell.js';
import { cutGroups } from '../../src/pipeline/cut-frame.js';
import { createLog } from '../../src/pipeline/observer.js';
import { openSimulation, planRecipe } from '../../src/pipeline/plan.js';
import { repo, temporaryFile } from '../support/files.js';
import { readTrajectory, runRows, topologyOf } from '../support/frames.js';
import { describeWithReference, reference } from '../support/reference.js';
import { brine, brineFrames, brineTopology } from '../support/samples.js';
import { expectWithin, randomNumbers, vectorsOf } from '../support/systems.js';
import { writeToyAni } from '../support/toy-ani.js';
import { pdbText, trrBytes } from '../support/writers.js';

const models = [writeToyAni(), 'dftd3'];
const solvation = { topology: brine('md.tpr'), group1: 'ETH', group2: 'SOL', models };

/** The frame moved at random, with each atom put back into the box on its own. */
function rewrapped(frame, seed) {
  const random = randomNumbers(seed);
  const [rows, shift] = [reciprocalRows(frame.cell), [0, 1, 2].map(() => random())];
  const positions = vectorsOf(frame.positions).flatMap((point) => {
    const fractions = rows.map((row, i) => (row.reduce((sum, x, k) => sum + x * point[k], shift[i]) + 9) % 1);
    return [0, 1, 2].map((k) => fractions.reduce((sum, fraction, i) => sum + fraction * frame.cell[3 * i + k], 0));
  });
  return { ...frame, positions: Float64Array.from(positions) };
}

/** The positions that the models get, from the first atom. */
async function imaged(file, topologyFile, groups, move = (frame) => frame) {
  const { refs, frames } = await readTrajectory(file);
  const recipe = planRecipe(
    openSimulation(refs, { topology: await topologyOf(topologyFile), file }),
    { ...groups, pbc: true },
    createLog({}),
  );
  return frames
    .map((frame, i) => cutGroups(move(frame, i), recipe).system.positions)
    .map((all) => all.map((x, i) => x - all[i % 3]));
}

test("a raw dodecahedron trajectory gives trjconv's frames, up to their rounding", async () => {
  const real = [...brineTopology.numbers.keys()].filter((atom) => brineTopology.names[atom] !== 'MW').slice(0, -2);
  const centred = (await readTrajectory(brine('centred.pdb.gz'))).frames.map(({ positions }) => vectorsOf(positions));
  const ours = await imaged(brine('md.xtc'), brine('md.tpr'), { group1: 'ETH', group2: 'SOL' });
  // Each of the two atoms of a difference is rounded to 0.001 Å.
  centred.forEach((points, i) =>
    expectWithin(
      ours[i],
      real.map((atom) => points[atom].map((x, k) => x - points[0][k])),
      1.01e-3,
    ),
  );

  const raw = await runRows({ ...solvation, frames: brine('md.xtc'), models: ['dftd3'] });
  const given = await runRows({
    ...solvation,
    frames: brine('centred.pdb.gz'),
    topology: undefined,
    models: ['dftd3'],
    pbc: false,
  });
  expectWithin(raw.diffs, given.diffs, 1e-4);
  expect([raw.warnings, given.warnings]).toEqual([[], []]);
  const untreated = await runRows({ ...solvation, frames: brine('md.xtc'), models: ['dftd3'], pbc: false });
  expect(untreated.warnings).toContainEqual(expect.stringMatching(/Molecules look broken/));
});

test('shifting and wrapping at random changes no difference, with the bonds of a TPR or guessed', async () => {
  const original = await runRows({ ...solvation, frames: brine('md.xtc') });
  const frames = temporaryFile('wrapped.trr', trrBytes(brineFrames.map(rewrapped)));
  for (const topology of [brine('md.tpr'), brine('md.gro.gz')])
    expectWithin((await runRows({ ...solvation, frames, topology })).diffs, original.diffs, 1e-5);
});

test('nor does it change a protein with its ligand', async () => {
  const demo = ['xtc', 'gro'].map((ending) => join(repo, `data/demo/tyk2.${ending}`));
  const [original, wrapped] = await Promise.all(
    [undefined, rewrapped].map((move) => imaged(...demo, { group1: 'Protein', group2: 'MOL' }, move)),
  );
  original.forEach((positions, i) => expectWithin(wrapped[i], positions, 1e-6));
});

const rod = (residue, firstId, count, [x, y, z]) =>
  Array.from({ length: count }, (_, i) => [`C${i % 2}`, residue, firstId + (i >> 1), x + 1.3 * i, y, z]);

test.each([
  [
    'a long protein stays on the ligand that it holds at its far end',
    [...rod('ALA', 1, 30, [0, 0, 0]), ...rod('LIG', 90, 2, [42, 0, 0])],
    'Protein',
  ],
  [
    'a chain far from the ligand stays with the chain that it touches',
    [...rod('ALA', 1, 12, [14, 0, 0]), ...rod('GLY', 30, 12, [28, 4, 0]), ...rod('LIG', 90, 2, [9, 0, 0])],
    'Protein',
  ],
  [
    'two small molecules stay at the two ends of their protein',
    [...rod('ALA', 1, 24, [0, 0, 0]), ...rod('LIG', 90, 2, [-5, 0, 0]), ...rod('LIG', 91, 2, [34, 0, 0])],
    'Protein',
  ],
])('%s', async (_, atoms, group1) => {
  const file = temporaryFile('x.pdb', pdbText(atoms, 50).repeat(5));
  const expected = atoms.flatMap((atom) => atom.slice(3).map((x, k) => x - atoms[0][3 + k]));
  for (const positions of await imaged(file, file, { group1, group2: 'LIG' }, rewrapped))
    expectWithin(positions, expected, 1e-6);
});

describeWithReference('a protein that is split over the boundary', () => {
  test('1am7_uncorrected.xtc comes out as the corrected one', async () => {
    const path = (name) => reference(`formats/mdtraj/1am7_${name}`);
    const whole = (await readTrajectory(path('corrected.xtc'))).frames.map(({ positions }) =>
      positions.map((x, i) => x - positions[i % 3]),
    );
    const index = temporaryFile(
      'x.ndx',
      `[ A ]\n1\n[ B ]\n${Array.from({ length: 2503 }, (_, i) => i + 2).join(' ')}\n`,
    );
    const mended = await imaged(path('uncorrected.xtc'), path('protein.pdb'), { index, group1: 'A', group2: 'B' });
    expect(mended).toHaveLength(51);
    // Both files round each coordinate to 0.01 Å.
    mended.forEach((positions, i) => expectWithin(positions, whole[i], 0.0201));
  });
});
